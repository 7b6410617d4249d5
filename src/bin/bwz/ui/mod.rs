//! What the user sees: messages, exit codes, progress, and names and numbers as text.

pub mod bar;
pub mod meter;
pub mod report;
pub mod text;
