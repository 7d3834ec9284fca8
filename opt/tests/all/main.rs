//! The passes against the interpreter, and on worked examples.

mod random;
