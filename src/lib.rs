//! A fast, safe block-sorting compressor.
