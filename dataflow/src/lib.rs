//! Data-flow analysis, dominators and loops on any graph.
