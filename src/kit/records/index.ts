export { matching, searchColumns } from './text.js';
