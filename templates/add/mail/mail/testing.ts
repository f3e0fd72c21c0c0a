export { mailedLink, sentMail } from 'klein-ts/mail/testing';
