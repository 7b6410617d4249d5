//! Any pattern is spelled for `regex` or left to grep, and any glob is matched.
#![no_main]

#[path = "../../src/bin/bwzgrep/dialect.rs"]
mod dialect;
#[path = "../../src/bin/bwzgrep/glob.rs"]
mod glob;
#[path = "../../src/bin/bwzgrep/pattern/literals.rs"]
mod literals;
#[path = "../../src/bin/bwzgrep/pattern/translate.rs"]
mod translate;

use dialect::{Encoding, Syntax};

libfuzzer_sys::fuzz_target!(|input: (u8, &[u8])| {
    let (dice, pattern) = (usize::from(input.0), input.1);
    let syntax = [Syntax::Basic, Syntax::Extended, Syntax::Fixed][dice % 3];
    let encoding = [Encoding::Bytes, Encoding::Utf8][dice / 3 % 2];
    if let Some(spelled) = translate::spell(pattern, syntax, dice > 127, encoding) {
        let mut parser = regex_syntax::ParserBuilder::new();
        match parser
            .utf8(false)
            .unicode(encoding == Encoding::Utf8)
            .build()
            .parse(&spelled)
        {
            Ok(hir) => drop(literals::query(&hir)),
            Err(error) => assert!(error.to_string().contains("nested"), "{error}"),
        }
    }
    let text = String::from_utf8_lossy(pattern);
    assert!(glob::matches(&text, &text) || text.contains(['[', '\\']));
});
