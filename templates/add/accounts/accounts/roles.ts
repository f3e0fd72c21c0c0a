/** An admin has every role. To add a role, list it here, and give it a label under `roles` in each texts file. */
export const ROLES = ['admin'] as const;

export type Role = (typeof ROLES)[number];

/** The columns that hold roles, as they are read. */
export interface StoredRoles {
  is_admin: boolean;
  roles: readonly string[];
}

/** The roles that someone was given. A stored role that is no longer listed above counts for nothing. */
export function givenRoles({ is_admin, roles }: StoredRoles): Role[] {
  return ROLES.filter((role) => (role === 'admin' ? is_admin : roles.includes(role)));
}

/** The roles that someone has, which for an admin is all of them. */
export function rolesOf(stored: StoredRoles): Role[] {
  return stored.is_admin ? [...ROLES] : givenRoles(stored);
}

/** The columns that hold these roles, as they are written. */
export function roleColumns(roles: readonly Role[]) {
  return { is_admin: roles.includes('admin'), roles: JSON.stringify(roles.filter((role) => role !== 'admin')) };
}
