/** Each may do all that the one before it may. */
export const ROLES = ["Viewer", "User", "Op", "Admin"] as const;

export type Role = (typeof ROLES)[number];
