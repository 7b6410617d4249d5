//! The two verdicts other than good.

/// Why a file has no data, with the rule that decided it.
#[derive(Debug)]
pub enum Fault {
    Bad(String),
    Unsupported(String),
}

/// Most rules can only make a file bad, so they report a bare reason.
impl From<String> for Fault {
    fn from(reason: String) -> Self {
        Self::Bad(reason)
    }
}

/// Fails with `otherwise` unless the rule `holds`.
pub fn require(holds: bool, otherwise: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}
