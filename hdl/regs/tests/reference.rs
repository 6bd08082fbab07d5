//! The reference page follows the declarations.

use std::fs;

const MARK: &str =
    "<!-- The rest is generated. `RINGSPAN_BLESS=1 cargo test -p ringspan-regs` writes it. -->\n";

#[test]
fn the_reference_page_is_up_to_date() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/registers.md");
    let page = fs::read_to_string(path).unwrap();
    let (introduction, _) = page.split_once(MARK).expect("the page has the mark");
    let wanted = format!("{introduction}{MARK}{}", ringspan_regs::Reference);
    if std::env::var_os("RINGSPAN_BLESS").is_some() {
        return fs::write(path, wanted).unwrap();
    }
    assert!(page == wanted, "docs/registers.md is stale; run this test with RINGSPAN_BLESS=1");
}
