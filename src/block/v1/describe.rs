//! Says in words what a filter's output holds.

use super::header::{Form, Parts, Prediction, Role, Spelling, TEMPLATE_KEY, Whole, stream_order};
use crate::codec::output::SLACK;
use crate::stage::filter::Filter;

/// What a filter's output holds, in words.
pub(crate) struct Summary {
    pub is_table: bool,
    /// The form of each column.
    pub columns: Vec<String>,
    /// The name and the length of each stream.
    pub streams: Vec<(String, usize)>,
}

pub(crate) fn summarize(filter: Filter, filtered: &[u8]) -> Option<Summary> {
    if filter == Filter::Lines {
        return Some(Summary {
            is_table: false,
            columns: vec!["front-coded text".into()],
            streams: vec![("text 1".into(), filtered.len())],
        });
    }
    let mut parts = Parts::read(filtered, usize::MAX).ok()?;
    let mut streams = Vec::new();
    for (index, role) in stream_order(&parts.forms) {
        let name = match (index, role) {
            (0, Role::Text) => "templates".into(),
            (0, _) => "template ids".into(),
            (_, Role::Text) => format!("text {index}"),
            (_, Role::Ids) => format!("ids {index}"),
            (_, Role::Differences) => format!("differences {index}"),
        };
        streams.push((name, parts.streams[index].get(role).len()));
    }
    streams.push(("low bits".into(), parts.low_bits.len()));
    let header_len = filtered.len() - streams.iter().map(|stream| stream.1).sum::<usize>();
    streams.insert(0, ("header".into(), header_len));
    Some(Summary {
        is_table: filter == Filter::Columns,
        columns: parts.forms.iter().map(form_name).collect(),
        streams,
    })
}

fn form_name(form: &Form) -> String {
    let column = |column: u8| match column {
        TEMPLATE_KEY => "the template".into(),
        _ => format!("column {}", column + 1),
    };
    let spelling = match (&form.spelling, form.beside.map(column)) {
        (Spelling::Text, _) => "text".into(),
        (Spelling::Front(_), None) => "front-coded text".into(),
        (Spelling::Front(_), Some(beside)) => format!("text, front-coded from {beside}"),
        (Spelling::Number(notation, prediction), beside) => {
            let mut example = [0; SLACK];
            let len = notation.print(0, &mut example);
            let numbers = format!("numbers like {}", example[..len].escape_ascii());
            match (prediction, beside) {
                (Prediction::Zero, _) => numbers,
                (_, None) => format!("{numbers}, as differences"),
                (Prediction::Previous, Some(beside)) => format!("{numbers}, less {beside}"),
                (Prediction::Parallel, Some(beside)) => format!("{numbers}, in step with {beside}"),
            }
        }
    };
    let dictionary = if form.dictionary.is_some() {
        "dictionary of "
    } else {
        ""
    };
    let key = form
        .key
        .map(|key| format!(", keyed by {}", column(key.column)));
    let whole = match form.whole {
        Some(Whole::Joined) => ", coded with the column before",
        _ => "",
    };
    format!("{dictionary}{spelling}{whole}{}", key.unwrap_or_default())
}
