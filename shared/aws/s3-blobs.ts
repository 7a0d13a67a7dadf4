import {
  DeleteObjectCommand,
  GetObjectCommand,
  NoSuchKey,
  paginateListObjectsV2,
  type S3Client,
} from "@aws-sdk/client-s3";
import { Upload } from "@aws-sdk/lib-storage";
import pMap from "p-map";
import type { Blobs } from "../model/ports.js";

const PART_BYTES = 8 * 1024 * 1024;
const CONCURRENT_DELETES = 16;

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

  async get(key: string, range?: { start: number; end: number }): Promise<Buffer | undefined> {
    const Range = range && `bytes=${range.start}-${range.end - 1}`;
    try {
      const { Body } = await this.client.send(new GetObjectCommand({ Bucket: this.bucket, Key: key, Range }));
      const bytes = (await Body?.transformToByteArray()) ?? new Uint8Array();
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
    } catch (error) {
      if (error instanceof NoSuchKey) return undefined;
      throw error;
    }
  }

  async list(Prefix: string, { after, limit }: { after?: string; limit: number }): ReturnType<Blobs["list"]> {
    const found: { key: string; at: number }[] = [];
    const paging = { client: this.client, pageSize: limit };
    // A page may be shorter than was asked for, and still have another after it.
    for await (const { Contents = [] } of paginateListObjectsV2(paging, {
      Bucket: this.bucket,
      Prefix,
      StartAfter: after,
    })) {
      found.push(...Contents.map(({ Key = "", LastModified }) => ({ key: Key, at: Number(LastModified) })));
      if (found.length >= limit) break;
    }
    return found.slice(0, limit);
  }

  /** One by one, since a batch can fail in part within a reply that says 200. S3 bills neither. */
  async delete(keys: string[]): Promise<void> {
    const remove = (Key: string): Promise<unknown> =>
      this.client.send(new DeleteObjectCommand({ Bucket: this.bucket, Key }));
    await pMap(keys, remove, { concurrency: CONCURRENT_DELETES });
  }
}
