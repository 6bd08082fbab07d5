//! `report.html`: the verdict and the findings, as one file that needs no network.

use super::findings::Findings;

const STYLE: &str = "\
:root { color-scheme: light dark }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
li { white-space: pre-line }
.verdict { padding: .75rem 1rem; border-left: .4rem solid #2a8; background: #2a82 }
.verdict.bad { border-color: #d43; background: #d432 }";

pub fn escape(text: &str) -> String {
    ringspan_text::printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

pub fn render(findings: &Findings) -> String {
    let (name, heading, verdict) =
        (escape(&findings.name), escape(&findings.heading()), escape(&findings.verdict()));
    let class = if findings.faults().is_empty() { "verdict" } else { "verdict bad" };
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>{name}</title>\n<style>\n{STYLE}\n</style>\n\
         <h1>{heading}</h1>\n<p class=\"{class}\">{verdict}</p>\n"
    );
    for (title, lines) in findings.sections().iter().filter(|(_, lines)| !lines.is_empty()) {
        let items: String = lines.iter().map(|line| format!("<li>{}</li>\n", escape(line))).collect();
        page += &format!("<h2>{title}</h2>\n<ul>\n{items}</ul>\n");
    }
    page + "</html>\n"
}
