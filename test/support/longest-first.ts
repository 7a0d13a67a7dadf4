import { BaseSequencer, type TestSpecification } from "vitest/node";

/** Short files that take minutes. On a fresh clone Vitest goes by size, and would leave one core idle at the end. */
const LONGEST = /(kills\.test|flows\/record\.peer|clients\.peer)\.ts$/;

export class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const isLong = ({ moduleId }: TestSpecification) => Number(LONGEST.test(moduleId));
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a));
  }
}
