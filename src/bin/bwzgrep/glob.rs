//! The shell's wildcards: `*`, `?`, `[...]`, and `\` before one of those.

pub fn matches(glob: &str, name: &str) -> bool {
    let (glob, name): (Vec<char>, Vec<char>) = (glob.chars().collect(), name.chars().collect());
    let (mut at, mut done, mut last_star) = (0, 0, None);
    while done < name.len() {
        if glob.get(at) == Some(&'*') {
            at += 1;
            last_star = Some((at, done));
        } else if let Some(len) = match_one(&glob[at..], name[done]) {
            (at, done) = (at + len, done + 1);
        } else if let Some((after_star, taken)) = last_star {
            (at, done) = (after_star, taken + 1);
            last_star = Some((at, done));
        } else {
            return false;
        }
    }
    glob[at..].iter().all(|&c| c == '*')
}

/// The length of the first item of `glob`, if it matches `c`.
fn match_one(glob: &[char], c: char) -> Option<usize> {
    match *glob {
        ['?', ..] => Some(1),
        ['\\', own, ..] => (own == c).then_some(2),
        ['[', ..] => match match_set(glob, c) {
            Some((len, is_in)) => is_in.then_some(len),
            None => (c == '[').then_some(1),
        },
        [own, ..] => (own == c).then_some(1),
        [] => None,
    }
}

/// The length of the set that `glob` starts with, if it is closed, and whether it has `c`.
fn match_set(glob: &[char], c: char) -> Option<(usize, bool)> {
    let is_negated = matches!(glob.get(1), Some('!' | '^'));
    let start = 1 + usize::from(is_negated);
    let (mut at, mut is_in) = (start, false);
    loop {
        let (len, has) = match glob[at..] {
            [] => return None,
            [']', ..] if at > start => return Some((at + 1, is_in != is_negated)),
            ['[', ':', ref rest @ ..] => {
                let name = String::from_iter(rest.iter().take_while(|&&own| own != ':'));
                (name.len() + 4, is_in_class(c, &name)?)
            }
            [first, '-', last, ..] if last != ']' => (3, (first..=last).contains(&c)),
            [own, ..] => (1, own == c),
        };
        (at, is_in) = ((at + len).min(glob.len()), is_in || has);
    }
}

fn is_in_class(c: char, name: &str) -> Option<bool> {
    Some(match name {
        "alnum" => c.is_alphanumeric(),
        "alpha" => c.is_alphabetic(),
        "blank" => c == ' ' || c == '\t',
        "cntrl" => c.is_control(),
        "digit" => c.is_ascii_digit(),
        "graph" => !c.is_control() && !c.is_whitespace(),
        "lower" => c.is_lowercase(),
        "print" => !c.is_control(),
        "punct" => c.is_ascii_punctuation(),
        "space" => c.is_whitespace(),
        "upper" => c.is_uppercase(),
        "xdigit" => c.is_ascii_hexdigit(),
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn wildcards_match_as_in_the_shell() {
        for glob in [
            "*",
            "*.log*",
            "a?p.*.[0-9]",
            "*.[x[:digit:]]",
            "[!b]pp.log.[]1]",
            "a\\pp*1",
        ] {
            assert!(matches(glob, "app.log.1"), "{glob}");
        }
        for glob in [
            "",
            "*.log",
            "?",
            "[^a]*",
            "*[[:alpha:]]",
            "[[:alpha",
            "app.log.[",
            "\\*",
        ] {
            assert!(!matches(glob, "app.log.1"), "{glob}");
        }
    }
}
