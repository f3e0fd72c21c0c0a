/** An admin has every role. To add a role, list it here, and give it a label under `roles` in texts.ts. */
export const ROLES = ['admin'] as const;

export type Role = (typeof ROLES)[number];

/** The roles of a row of `users`. A stored role that is no longer listed above counts for nothing. */
export function rolesOf({ is_admin, roles }: { is_admin: boolean; roles: readonly string[] }): Role[] {
  return ROLES.filter((role) => is_admin || (role !== 'admin' && roles.includes(role)));
}

/** The columns that store these roles. */
export function roleColumns(roles: readonly Role[]) {
  return { is_admin: roles.includes('admin'), roles: JSON.stringify(roles.filter((role) => role !== 'admin')) };
}
