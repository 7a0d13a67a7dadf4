import { GetObjectCommand, NoSuchKey, type S3Client } from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import type { Blobs } from "../model/ports.js";

const PART_BYTES = 8 * 1024 * 1024;

export class S3Blobs implements Blobs {
  constructor(
    private readonly client: S3Client,
    private readonly bucket: string,
  ) {}

  /** One request for a small body, and parts side by side for a large one. */
  async put(key: string, body: Uint8Array): Promise<void> {
    const params = { Bucket: this.bucket, Key: key, Body: body };
    await new Upload({ client: this.client, params, partSize: PART_BYTES }).done();
  }

  async get(key: string): Promise<Buffer | undefined> {
    try {
      const { Body } = await this.client.send(new GetObjectCommand({ Bucket: this.bucket, Key: key }));
      const bytes = (await Body?.transformToByteArray()) ?? new Uint8Array();
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    } catch (error) {
      if (error instanceof NoSuchKey) return undefined;
      throw error;
    }
  }
}
