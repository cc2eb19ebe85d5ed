// The detail dialogs, by kind. They link to one another through this table, which board.js fills.

import { opener } from "./controls.js";

export const details = {};

export const detailLink = (kind, id, text = id) => id && opener("link", details[kind], id, text);
