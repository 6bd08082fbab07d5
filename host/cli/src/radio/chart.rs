//! Error curves as an SVG drawing.

use ringspan_air::coherent_error_rate;
use ringspan_wire::air::Rate;

use super::bench::Point;

/// How each of our charts begins, which tells it from a file that we must not replace.
pub const MARK: &str = "<!-- ringspan radio bench -->";
const LEFT: f64 = 64.0;
const TOP: f64 = 64.0;
const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 330.0;
/// From all frames down to one in a thousand.
const DECADES: i32 = 3;
const COLOURS: [&str; 4] = ["#0072b2", "#009e73", "#d55e00", "#8b4fa8"];

/// Measured points with their standard errors, and theory as lines. A point without a lost frame
/// is hollow, and stands where one lost frame would put it.
pub fn draw(title: &str, octets: usize, points: &[Point]) -> String {
    let least = points.iter().map(|point| point.ebn0_db).fold(f64::INFINITY, f64::min).floor() - 1.0;
    let most = points.iter().map(|point| point.ebn0_db).fold(least, f64::max).ceil() + 1.0;
    let x = |db: f64| LEFT + WIDTH * (db - least) / (most - least);
    let y = |share: f64| TOP + HEIGHT * (-share.log10() / f64::from(DECADES)).clamp(0.0, 1.0);
    let (right, bottom) = (LEFT + WIDTH, TOP + HEIGHT);
    let text = |x: f64, y: f64, style: &str, words: &str| {
        format!("<text x='{x:.1}' y='{y:.1}' {style}>{words}</text>")
    };

    let mut parts = vec![
        MARK.to_owned(),
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 660 444' font-family='sans-serif' font-size='13'>".to_owned(),
        "<rect width='660' height='444' fill='white'/>".to_owned(),
        text(LEFT, 24.0, "font-weight='bold'", &format!("Frames lost: {title}")),
        text(right, 48.0, "text-anchor='end' fill='#555'", "points: gateware; lines: theory"),
        text(LEFT + WIDTH / 2.0, bottom + 40.0, "text-anchor='middle'", "Eb/N0 in dB"),
    ];
    for share in (0..=DECADES).map(|decade| 1.0 / 10f64.powi(decade)) {
        parts.push(format!("<path d='M{LEFT} {:.1}H{right}' stroke='#ddd'/>", y(share)));
        parts.push(text(LEFT - 8.0, y(share) + 4.0, "text-anchor='end'", &format!("{} %", 100.0 * share)));
    }
    for db in (least as i32..=most as i32).step_by(((most - least) / 14.0).ceil() as usize) {
        parts.push(format!("<path d='M{:.1} {TOP}V{bottom}' stroke='#ddd'/>", x(db.into())));
        parts.push(text(x(db.into()), bottom + 18.0, "text-anchor='middle'", &db.to_string()));
    }

    let shown = Rate::ALL.into_iter().filter(|&rate| points.iter().any(|point| point.rate == rate));
    for (place, rate) in (0..).zip(shown) {
        let colour = COLOURS[rate as usize];
        parts.push(text(
            LEFT + 82.0 * f64::from(place),
            48.0,
            &format!("fill='{colour}'"),
            &rate.to_string(),
        ));
        let line: Vec<String> = (0..=400)
            .map(|step| least + (most - least) * f64::from(step) / 400.0)
            .map(|db| (x(db), y(coherent_error_rate(rate, db, octets))))
            .filter(|&(_, y)| y < bottom)
            .map(|(x, y)| format!("{x:.1},{y:.1}"))
            .collect();
        // Two rates share each curve, or nearly, so their dashes interlock.
        let dashes = format!("stroke-dasharray='6' stroke-dashoffset='{}'", 6 * (rate as usize % 2));
        parts.push(format!("<polyline points='{}' fill='none' stroke='{colour}' {dashes}/>", line.join(" ")));
        for point in points.iter().filter(|point| point.rate == rate) {
            let (share, frames, x) = (point.error_rate, f64::from(point.frames), x(point.ebn0_db));
            let spread = (share * (1.0 - share) / frames).sqrt();
            let (low, high) = (y((share - spread).max(0.0)), y(share + spread));
            parts.push(format!("<path d='M{x:.1} {low:.1}V{high:.1}' stroke='{colour}'/>"));
            let (y, fill) = if share > 0.0 { (y(share), colour) } else { (y(1.0 / frames), "white") };
            parts.push(format!("<circle cx='{x:.1}' cy='{y:.1}' r='4' fill='{fill}' stroke='{colour}'/>"));
        }
    }
    parts.join("\n") + "\n</svg>\n"
}
