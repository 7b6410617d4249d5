//! Size against speed as an SVG, with a row for each corpus and a panel for each direction.
//!
//! It paints its own background, so that it reads the same on a light page and on a dark one.

use crate::measure::Score;
use crate::tools::Entrant;

const PANEL_WIDTH: f64 = 470.0;
const HEIGHT: f64 = 290.0;
/// Where the data goes within a panel.
const PLOT: Area = Area {
    left: 52.0,
    top: 44.0,
    right: PANEL_WIDTH - 16.0,
    bottom: HEIGHT - 52.0,
};

const INK: &str = "#24292f";
const GRID: &str = "#e1e4e8";
const OURS: &str = "#c2410c";
const THEIRS: &str = "#4b5b6e";

const DOT_RADIUS: f64 = 4.5;
const LINE_HEIGHT: f64 = 14.0;
/// A generous guess, since the reader's font is not known.
const CHAR_WIDTH: f64 = 7.0;

#[derive(Clone, Copy)]
struct Area {
    left: f64,
    top: f64,
    right: f64,
    bottom: f64,
}

impl Area {
    fn around((x, y): (f64, f64), width: f64, height: f64) -> Self {
        Self {
            left: x - width / 2.0,
            top: y - height / 2.0,
            right: x + width / 2.0,
            bottom: y + height / 2.0,
        }
    }

    fn size(self) -> f64 {
        (self.right - self.left) * (self.bottom - self.top)
    }

    fn overlap(self, other: Self) -> f64 {
        let width = self.right.min(other.right) - self.left.max(other.left);
        let height = self.bottom.min(other.bottom) - self.top.max(other.top);
        width.max(0.0) * height.max(0.0)
    }

    fn nearest_to(self, (x, y): (f64, f64)) -> (f64, f64) {
        (
            x.clamp(self.left, self.right),
            y.clamp(self.top, self.bottom),
        )
    }

    /// The box round the line from a dot to this area.
    fn way_from(self, dot: (f64, f64)) -> Self {
        let end = self.nearest_to(dot);
        let middle = (dot.0.midpoint(end.0), dot.1.midpoint(end.1));
        Self::around(
            middle,
            (dot.0 - end.0).abs() + 2.0,
            (dot.1 - end.1).abs() + 2.0,
        )
    }
}

struct Point {
    label: &'static str,
    colour: &'static str,
    speed: f64,
    percent: f64,
}

/// Draws the compressors that ran with `threads` threads, and with no variable set.
pub fn draw(corpora: &[(String, Vec<(Entrant, Score)>)], threads: u32) -> String {
    let (width, height) = (2.0 * PANEL_WIDTH, corpora.len() as f64 * HEIGHT);
    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" font-size="12" text-anchor="middle" fill="{INK}">"#
        ),
        "<title>Compressed size against speed. Lower and further right is better.</title>".into(),
        format!(r#"<rect width="{width}" height="{height}" rx="8" fill="white"/>"#),
    ];
    for place in 0..2 * corpora.len() {
        let ((name, results), direction) = (&corpora[place / 2], place % 2);
        let point = |(entrant, score): &(Entrant, Score)| {
            let is_shown = entrant.threads() == threads
                && score.compress.is_some()
                && entrant.tool.environment.is_empty();
            Some(Point {
                label: entrant.tool.label,
                colour: if entrant.tool.is_bwz() { OURS } else { THEIRS },
                speed: score.speeds()[direction].filter(|_| is_shown)?,
                percent: 100.0 * score.packed_bytes as f64 / score.original_bytes as f64,
            })
        };
        let points: Vec<_> = results.iter().filter_map(point).collect();
        let title = format!(
            "{}: {}, {threads} thread{}",
            name.replace(
                |letter: char| letter.is_control() || "<>&".contains(letter),
                "?"
            ),
            ["compress", "decompress"][direction],
            if threads == 1 { "" } else { "s" }
        );
        svg.push(format!(
            r#"<g transform="translate({} {})">"#,
            direction as f64 * PANEL_WIDTH,
            (place / 2) as f64 * HEIGHT
        ));
        panel(&title, &points, &mut svg);
        svg.push("</g>".into());
    }
    svg.push("</svg>\n".into());
    svg.join("\n")
}

fn panel(title: &str, points: &[Point], svg: &mut Vec<String>) {
    let (middle_x, middle_y) = (
        PLOT.left.midpoint(PLOT.right),
        PLOT.top.midpoint(PLOT.bottom),
    );
    svg.push(text(
        (middle_x, 22.0),
        title,
        r#"font-size="15" font-weight="bold""#,
    ));
    svg.push(text(
        (middle_x, HEIGHT - 18.0),
        "MB/s, log scale (right is faster)",
        "",
    ));
    let turned = r#"transform="rotate(-90)""#;
    svg.push(text((-middle_y, 13.0), "size, % of the original", turned));
    if points.is_empty() {
        return;
    }

    let (slowest, fastest) = padded_range(points.iter().map(|point| point.speed.log10()), 0.25);
    let (smallest, largest) = padded_range(points.iter().map(|point| point.percent), 0.2);
    let x = |speed: f64| {
        PLOT.left + (PLOT.right - PLOT.left) * (speed.log10() - slowest) / (fastest - slowest)
    };
    let y = |percent: f64| {
        PLOT.bottom - (PLOT.bottom - PLOT.top) * (percent - smallest) / (largest - smallest)
    };
    for speed in round_numbers().filter(|speed| (slowest..=fastest).contains(&speed.log10())) {
        svg.push(line((x(speed), PLOT.top), (x(speed), PLOT.bottom), GRID));
        svg.push(text((x(speed), PLOT.bottom + 12.0), &tick(speed), ""));
    }
    let step = round_numbers()
        .find(|step| (largest - smallest) / step <= 8.0)
        .unwrap_or(largest);
    for multiple in (smallest / step).ceil() as u32..=(largest / step) as u32 {
        let percent = f64::from(multiple) * step;
        svg.push(line(
            (PLOT.left, y(percent)),
            (PLOT.right, y(percent)),
            GRID,
        ));
        svg.push(text(
            (PLOT.left - 6.0, y(percent)),
            &tick(percent),
            r#"text-anchor="end""#,
        ));
    }

    let dots: Vec<_> = points
        .iter()
        .map(|point| (x(point.speed), y(point.percent)))
        .collect();
    let dot_size = 2.0 * DOT_RADIUS + 3.0;
    let mut labels = Vec::new();
    let dot_areas: Vec<_> = dots
        .iter()
        .map(|&dot| Area::around(dot, dot_size, dot_size))
        .collect();
    // From the lowest speed up, so that in a crowded row each label leaves room for the next.
    let mut in_order: Vec<_> = points.iter().zip(&dots).collect();
    in_order.sort_by(|a, b| a.0.speed.total_cmp(&b.0.speed));
    for (point, &dot) in in_order {
        let area = place_label(
            dot,
            CHAR_WIDTH * point.label.len() as f64 + 8.0,
            &dot_areas,
            &labels,
        );
        labels.extend([area, area.way_from(dot)]);
        svg.push(line(dot, area.nearest_to(dot), point.colour));
        // The width is a guess, so the text is held by the side that faces its dot.
        let (x, anchor) = match dot.0 {
            x if x < area.left => (area.left + 2.0, "start"),
            x if x > area.right => (area.right - 2.0, "end"),
            x => (x, "middle"),
        };
        let style = format!(r#"fill="{}" text-anchor="{anchor}""#, point.colour);
        svg.push(text(
            (x, area.top.midpoint(area.bottom)),
            point.label,
            &style,
        ));
    }
    for (point, (x, y)) in points.iter().zip(dots).rev() {
        let colour = point.colour;
        svg.push(format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{DOT_RADIUS}" fill="{colour}" stroke="white"/>"#
        ));
    }
}

/// The nearest place for a label that is clear and inside the plot, or failing that the clearest.
fn place_label(dot: (f64, f64), width: f64, dots: &[Area], labels: &[Area]) -> Area {
    const WAYS: [(f64, f64); 8] = [
        (1., 0.),
        (0., -1.),
        (0., 1.),
        (-1., 0.),
        (1., -1.),
        (1., 1.),
        (-1., -1.),
        (-1., 1.),
    ];
    let gaps = (0..6).map(|ring| DOT_RADIUS + 5.0 + f64::from(ring) * LINE_HEIGHT);
    let places = gaps.flat_map(|gap| {
        WAYS.map(|(right, down)| {
            let centre = (
                dot.0 + right * (gap + width / 2.0),
                dot.1 + down * (gap + LINE_HEIGHT / 2.0),
            );
            Area::around(centre, width, LINE_HEIGHT)
        })
    });
    let clash = |place: &Area| {
        let covered: f64 = dots
            .iter()
            .chain(labels)
            .map(|&area| place.overlap(area))
            .sum();
        // A line cannot avoid the dots that it starts in.
        let other_dots = dots.iter().filter(|area| area.nearest_to(dot) != dot);
        let way = place.way_from(dot);
        let crossed: f64 = other_dots
            .chain(labels)
            .map(|&area| way.overlap(area))
            .sum();
        (covered + crossed + place.size() - place.overlap(PLOT)).round() as u64
    };
    places.min_by_key(clash).unwrap_or(PLOT)
}

/// The range of `values`, with room at both ends for labels.
fn padded_range(values: impl Iterator<Item = f64> + Clone, least_room: f64) -> (f64, f64) {
    let (low, high) = (
        values.clone().fold(f64::MAX, f64::min),
        values.fold(f64::MIN, f64::max),
    );
    let room = least_room.max((high - low) / 10.0);
    (low - room, high + room)
}

/// 0.01, 0.02, 0.05, 0.1 and so on.
fn round_numbers() -> impl Iterator<Item = f64> {
    (-2..6).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)))
}

fn tick(value: f64) -> String {
    ((value * 100.0).round() / 100.0).to_string()
}

/// Text centred on a height. No label has markup in it.
fn text((x, y): (f64, f64), words: &str, attributes: &str) -> String {
    format!(
        r#"<text x="{x:.1}" y="{:.1}" {attributes}>{words}</text>"#,
        y + 4.0
    )
}

fn line((x1, y1): (f64, f64), (x2, y2): (f64, f64), colour: &str) -> String {
    format!(r#"<path d="M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}" stroke="{colour}"/>"#)
}
