//! LR parser generator with explained conflicts and error repair.
