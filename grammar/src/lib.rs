//! Context-free grammars: readers, analysis, transforms and LL(1) parsing.
