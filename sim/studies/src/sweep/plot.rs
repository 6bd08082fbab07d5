//! A measure against the first axis, as SVG: a line for each combination of the others.

use std::fmt::Write;

use ringspan_text::markup;

use super::{Estimate, Results};

const LEFT: f64 = 76.0;
const TOP: f64 = 44.0;
const WIDTH: f64 = 620.0;
const HEIGHT: f64 = 330.0;
/// Okabe and Ito's, which stay apart for the colour-blind.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

fn text(svg: &mut String, (x, y): (f64, f64), style: &str, words: &str) {
    let words = markup(words);
    _ = writeln!(svg, "<text x='{x:.1}' y='{y:.1}' {style}>{words}</text>");
}

/// Round values from below `least` to above `most`: decades if the range is wide, and else equal steps from zero.
fn ticks(least: f64, most: f64) -> (Vec<f64>, bool) {
    if least > 0.0 && most > 30.0 * least {
        return (
            (least.log10().floor() as i32..=most.log10().ceil() as i32)
                .map(|power| 10f64.powi(power))
                .collect(),
            true,
        );
    }
    let most = if most > 0.0 { most } else { 1.0 };
    let decade = 10f64.powf((most / 6.0).log10().floor());
    let step =
        [1.0, 2.0, 5.0].into_iter().find(|step| most / (step * decade) <= 6.0).unwrap_or(10.0) * decade;
    ((0..=(most / step).ceil() as u32).map(|count| f64::from(count) * step).collect(), false)
}

pub fn draw(results: &Results, measure: &str) -> String {
    let points: Vec<_> = results
        .points()
        .enumerate()
        .map(|(point, values)| (values, results.estimate(point, measure)))
        .collect();
    let (key, labels) = results.axes().first().map_or(("", &[][..]), |axis| (&axis.key, &axis.values));
    let columns = labels.len().max(1);
    let estimates = || points.iter().filter_map(|(_, estimate)| *estimate);
    let top = estimates().map(|it| it.mean + it.half_width.unwrap_or(0.0)).fold(0.0, f64::max);
    let (ticks, logarithmic) = ticks(estimates().map(|it| it.mean).fold(top, f64::min), top);
    let scale = |value: f64| if logarithmic { value.max(f64::MIN_POSITIVE).ln() } else { value };
    let (low, high) = (scale(ticks[0]), scale(ticks[ticks.len() - 1]));
    let y = |value: f64| TOP + HEIGHT * ((high - scale(value)) / (high - low)).clamp(0.0, 1.0);
    // Numbers that are not too far apart keep their distances. Anything else is evenly spaced.
    let numbers: Option<Vec<f64>> = labels.iter().map(|label| label.parse().ok()).collect();
    let places = numbers.filter(|it| {
        it.windows(2).all(|pair| pair[1] - pair[0] > (it[columns - 1] - it[0]).abs() / 20.0) && columns > 1
    });
    let x = |column: usize| {
        let share = places.as_ref().map_or((column as f64 + 0.5) / columns as f64, |it| {
            0.04 + 0.92 * (it[column] - it[0]) / (it[columns - 1] - it[0])
        });
        LEFT + WIDTH * share
    };

    let (bottom, lines) = (TOP + HEIGHT, points.len() / columns);
    let height = bottom + 60.0 + 18.0 * lines as f64;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 720 {height}' font-family='sans-serif' font-size='13'>\n"
    );
    _ = writeln!(svg, "<rect width='720' height='{height}' fill='white'/>");
    text(&mut svg, (LEFT, 24.0), "font-weight='bold'", measure);
    text(&mut svg, (LEFT + WIDTH, 24.0), "text-anchor='end' fill='#555'", "model; bars: 95 % confidence");
    text(&mut svg, (LEFT + WIDTH / 2.0, bottom + 40.0), "text-anchor='middle'", key);
    for &tick in &ticks {
        _ = writeln!(svg, "<path d='M{LEFT} {:.1}h{WIDTH}' stroke='#ddd'/>", y(tick));
        text(
            &mut svg,
            (LEFT - 8.0, y(tick) + 4.0),
            "text-anchor='end'",
            &format!("{tick:.3e}").parse().unwrap_or(tick).to_string(),
        );
    }
    for (column, label) in labels.iter().enumerate().step_by(columns.div_ceil(16)) {
        text(&mut svg, (x(column), bottom + 18.0), "text-anchor='middle'", label);
    }
    for (number, line) in points.chunks(columns).enumerate() {
        let colour = COLOURS[number % COLOURS.len()];
        let style = format!(
            "fill='none' stroke='{colour}' stroke-width='1.5' stroke-dasharray='9 {}'",
            4 * (number / COLOURS.len())
        );
        let mut corners = String::new();
        for (column, Estimate { mean, half_width, .. }) in
            line.iter().enumerate().filter_map(|(column, it)| Some((column, it.1?)))
        {
            let (x, half) = (x(column), half_width.unwrap_or(0.0));
            _ = write!(corners, "{x:.1},{:.1} ", y(mean));
            _ = writeln!(
                svg,
                "<path d='M{x:.1} {:.1}V{:.1}' stroke='{colour}'/>",
                y(mean - half),
                y(mean + half)
            );
            _ = writeln!(svg, "<circle cx='{x:.1}' cy='{:.1}' r='3' fill='{colour}'/>", y(mean));
        }
        _ = writeln!(svg, "<polyline points='{corners}' {style}/>");
        let others: Vec<String> = results
            .axes()
            .iter()
            .zip(&line[0].0)
            .skip(1)
            .map(|(axis, value)| format!("{} = {value}", axis.key))
            .collect();
        if !others.is_empty() {
            let y = bottom + 62.0 + 18.0 * number as f64;
            _ = writeln!(svg, "<path d='M{LEFT} {}h30' {style}/>", y - 4.0);
            text(&mut svg, (LEFT + 38.0, y), "", &others.join(", "));
        }
    }
    svg + "</svg>\n"
}
