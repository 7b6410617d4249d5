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
    let end = start + 1 + glob.get(start + 1..)?.iter().position(|&own| own == ']')?;
    let (mut items, mut is_in) = (&glob[start..end], false);
    while let Some(&first) = items.first() {
        let (last, len) = match *items {
            [_, '-', last, ..] => (last, 3),
            _ => (first, 1),
        };
        is_in |= (first..=last).contains(&c);
        items = &items[len..];
    }
    Some((end + 1, is_in != is_negated))
}

#[cfg(test)]
mod tests {
    use super::matches;

    #[test]
    fn wildcards_match_as_in_the_shell() {
        for glob in ["*", "*.log*", "a?p.*.[0-9]", "[!b]pp.log.[]1]", "a\\pp*1"] {
            assert!(matches(glob, "app.log.1"), "{glob}");
        }
        for glob in ["", "*.log", "?", "[^a]*", "app.log.[", "\\*"] {
            assert!(!matches(glob, "app.log.1"), "{glob}");
        }
    }
}
