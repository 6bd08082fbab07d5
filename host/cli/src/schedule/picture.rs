//! The schedule as a picture: a row for each node, across one cycle.

use std::fmt::Write as _;
use std::path::Path;

use ringspan_schedule::Purpose;
use ringspan_text::{Draft, markup};
use ringspan_wire::Span;

use super::{Findings, text};

/// How each of our pictures begins, which tells it from a file that we must not replace.
const MARK: &str = "<!-- ringspan schedule -->\n";
const LEFT: f64 = 150.0;
const WIDTH: f64 = 1000.0;
const TOP: f64 = 48.0;
const ROW: f64 = 22.0;
const MARKS: u64 = 5;
/// Colours that the colour-blind can tell apart.
const COLOURS: [(Purpose, &str); 7] = [
    (Purpose::Data, "#0072b2"),
    (Purpose::Retry, "#e69f00"),
    (Purpose::Beacon, "#009e73"),
    (Purpose::Ack, "#cc79a7"),
    (Purpose::Shared, "#d55e00"),
    (Purpose::Guard, "#999999"),
    (Purpose::Cyclic, "#56b4e9"),
];

pub fn write(findings: &Findings, path: &Path) -> anyhow::Result<()> {
    Ok(Draft::save(path, draw(findings)?.as_bytes(), |old| old.starts_with(MARK.as_bytes()))?)
}

fn draw(findings: &Findings) -> Result<String, std::fmt::Error> {
    let Findings { workload, schedule, .. } = findings;
    let bottom = TOP + ROW * workload.nodes.len() as f64;
    let x = |time: Span| WIDTH * time.seconds() / schedule.cycle.seconds().max(f64::MIN_POSITIVE);
    let (width, height, title) =
        (LEFT + WIDTH + 40.0, bottom + 60.0, format!("{}: {}", workload.name, workload.system.title()));
    let mut svg = format!(
        "{MARK}<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {width} {height}' font-family='sans-serif' font-size='12'>\n\
         <title>{title}</title>\n<rect width='{width}' height='{height}' fill='white'/>\n\
         <text x='{LEFT}' y='24' font-size='16'>{title}</text>\n",
        title = markup(&title)
    );
    for (row, node) in workload.nodes.iter().enumerate() {
        let y = TOP + ROW * row as f64;
        writeln!(
            svg,
            "<rect x='{LEFT}' y='{}' width='{WIDTH}' height='{}' fill='#f3f3f3'/>",
            y + 2.0,
            ROW - 4.0
        )?;
        writeln!(
            svg,
            "<text x='{}' y='{}' text-anchor='end'>{}</text>",
            LEFT - 8.0,
            y + 15.0,
            markup(&node.name)
        )?;
    }
    for time in (0..=MARKS).map(|mark| schedule.cycle * mark / MARKS) {
        let at = LEFT + x(time);
        writeln!(svg, "<path d='M{at:.1} {TOP}V{}' stroke='#ccc'/>", bottom + 4.0)?;
        writeln!(svg, "<text x='{at:.1}' y='{}' text-anchor='middle'>{time}</text>", bottom + 18.0)?;
    }
    for cell in &schedule.cells {
        let colour = COLOURS.iter().find(|it| it.0 == cell.purpose).map_or("black", |it| it.1);
        let ([from, to], flow) =
            (text::parties(findings, cell), findings.flow_name(cell.flow).unwrap_or_default());
        let tip = markup(&format!(
            "{} {flow}\n{from} > {to}\nchannel {}, {} from {}",
            cell.purpose, cell.channel, cell.length, cell.start
        ));
        writeln!(svg, "<g fill='{colour}' stroke='white' stroke-width='0.3'><title>{tip}</title>")?;
        // A cell that is nobody's in particular holds for every row.
        let everybody = (cell.senders.is_empty()).then_some((0, workload.nodes.len(), 0.3));
        let rows = cell
            .receivers
            .iter()
            .map(|&row| (row, 1, 0.3))
            .chain(cell.senders.iter().map(|&row| (row, 1, 1.0)))
            .chain(everybody);
        for (row, rows, opacity) in rows {
            let (y, height, width) =
                (TOP + ROW * row as f64 + 2.0, ROW * rows as f64 - 4.0, x(cell.length).max(0.6));
            for left in cell.starts(schedule.cycle).map(|start| LEFT + x(start)) {
                writeln!(
                    svg,
                    "<rect x='{left:.2}' y='{y}' width='{width:.2}' height='{height}' fill-opacity='{opacity}'/>"
                )?;
                if opacity == 1.0
                    && width >= 16.0
                    && !matches!(workload.system, ringspan_schedule::System::EtherCat(_))
                {
                    writeln!(
                        svg,
                        "<text x='{:.1}' y='{}' text-anchor='middle' fill='white' stroke='none'>{}</text>",
                        left + width / 2.0,
                        y + 13.0,
                        cell.channel
                    )?;
                }
            }
        }
        svg += "</g>\n";
    }
    let mut left = LEFT;
    for (purpose, colour) in
        COLOURS.iter().filter(|it| schedule.cells.iter().any(|cell| cell.purpose == it.0))
    {
        writeln!(svg, "<rect x='{left}' y='{}' width='12' height='12' fill='{colour}'/>", bottom + 34.0)?;
        writeln!(svg, "<text x='{}' y='{}'>{purpose}</text>", left + 16.0, bottom + 44.0)?;
        left += 80.0;
    }
    writeln!(
        svg,
        "<text x='{left}' y='{}'>Dark: the node sends. Light: it listens. A number is the channel.</text>",
        bottom + 44.0
    )?;
    Ok(svg + "</svg>\n")
}
