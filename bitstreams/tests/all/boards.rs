//! Board files.

use ringspan_bitstreams::{Board, Sources};
use ringspan_card::Description;
use ringspan_text::Problem;

fn board(text: &str) -> Result<Board, Problem> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mine.toml");
    std::fs::write(&path, text).unwrap();
    Board::find(path.to_str().unwrap())
}

#[test]
fn the_built_in_boards_have_their_ports() {
    let ports =
        Board::names().map(|name| Board::find(name).unwrap().description()).map(|it| (it.wires, it.radio));
    assert_eq!(
        ports.collect::<Vec<_>>(),
        [(2, true), (2, true), (2, true), (1, false), (1, false), (1, true)]
    );
}

#[test]
fn a_file_of_the_user_s_is_not_replaced() {
    let (folder, sources) =
        (tempfile::tempdir().unwrap(), Sources::of(&Board::find("hx8k").unwrap()).unwrap());
    let paths = sources.write(folder.path()).unwrap();
    assert_eq!(sources.write(folder.path()).unwrap(), paths);
    std::fs::write(&paths[1], "set_io mine A1").unwrap();
    assert!(sources.write(folder.path()).unwrap_err().to_string().contains("is not from an earlier run"));
    assert_eq!(std::fs::read_to_string(&paths[1]).unwrap(), "set_io mine A1");
}

#[test]
fn a_board_takes_what_it_leaves_out_from_another() {
    let mine = board(
        "like = 'ulx3s-25f'\nwithout_radio = true\nwires = [{ rx = 'a2', tx = 'B1', driver_enable = 'C4' }]",
    )
    .unwrap();
    assert_eq!((mine.name(), mine.description()), ("mine", Description::new(1, false)));
    let constraints = Sources::of(&mine).unwrap().constraints;
    assert!(
        constraints.contains("LOCATE COMP \"wire0_rx\" SITE \"A2\";") && constraints.contains("SITE \"G2\"")
    );
}

#[test]
fn a_wrong_board_file_gets_its_line() {
    for (line, cause) in [
        ("devise = '45k'", "unknown field `devise`"),
        ("device = '46k'", "no device \"46k\""),
        ("blocks = ['teleporter']", "no block \"teleporter\""),
        ("blocks = ['polling']\nwithout_radio = true", "needs a radio"),
        ("blocks = ['crc_frames']\nwires = []", "needs a wire"),
        ("pcie = { clock = ['A', 'B'], reset = 'C', rx = ['D', 'E'], tx = ['F', 'G'] }", "has no `pcie`"),
        ("high = [\"G2\"]", "pin G2 is used twice"),
        ("high = ['A1\"; BLOCK']", "is not a name"),
        ("programmer = '--help'", "is not a name"),
        ("oscillator = { pin = 'G2', mhz = 11.0592 }", "cannot make 60 MHz"),
        ("oscillator = { pin = 'G2', mhz = nan }", "cannot make 60 MHz"),
        ("speed = 9", "speed grade"),
        ("format = 2", "format is unknown"),
    ] {
        let problem = board(&format!("like = 'ulx3s-45f'\n{line}")).unwrap_err();
        assert!(problem.line == Some(2) && problem.cause.contains(cause), "{problem}");
    }
}

#[test]
fn the_manual_s_board_loads_and_its_heads_are_the_link_s() {
    let manual = std::fs::read_to_string(ringspan_testkit::root().join("docs/boards.md")).unwrap();
    let example = manual.split("```toml\n").nth(1).unwrap().split("```").next().unwrap();
    assert_eq!(board(example).unwrap().description(), Description::new(1, false));
    for (head, _, fields) in ringspan_regs::serial::HEADS {
        let fields: Vec<String> =
            fields.iter().map(|field| format!("`{}` {}", field.name, field.width)).collect();
        let row = format!("| `{head}` | {} |", fields.join(", "));
        assert!(manual.contains(&row), "docs/boards.md lacks the row {row}");
    }
}
