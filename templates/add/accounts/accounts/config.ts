/**
 * Whether anyone may sign up. If not, people get an account only by an admin's invitation, and the sign-up's routes do
 * not exist. That is why links to them are made with `pathFor<string>`, whose name `klein check` does not look up.
 */
export const IS_SIGNUP_OPEN: boolean = true;
