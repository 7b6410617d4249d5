//! What the user sees: messages, exit codes, progress, and names and numbers as text.

pub mod progress;
pub mod report;
pub mod status;
pub mod text;
