//! Every gateware block has a lockstep test.

use std::collections::BTreeSet;
use std::path::Path;

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// The blocks that the sources define outside their tests, but do not hand to `lockstep!`.
fn untested(sources: &[String]) -> Vec<String> {
    let (mut blocks, mut tested) = (BTreeSet::new(), BTreeSet::new());
    for source in sources {
        let code: Vec<&str> = source.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
        let code = code.join("\n");
        let product = code.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
        for derive in product.split("#[derive(").skip(1) {
            let (traits, item) = derive.split_once(')').unwrap_or_default();
            if words(traits).any(|name| name == "LogicBlock") {
                blocks.extend(words(item).skip_while(|&word| word != "struct").nth(1).map(str::to_owned));
            }
        }
        for call in code.split("lockstep!(").skip(1) {
            tested.extend(words(call).find(|word| word.starts_with(char::is_uppercase)).map(str::to_owned));
        }
    }
    blocks.difference(&tested).cloned().collect()
}

fn read_sources(folder: &Path, in_tests: bool, sources: &mut Vec<String>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let in_tests = in_tests || path.file_stem().is_some_and(|stem| stem == "tests" || stem == "examples");
        if path.is_dir() {
            read_sources(&path, in_tests, sources);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let head = if in_tests { "#[cfg(test)]\nmod tests {" } else { "" };
            sources.push(head.to_owned() + &std::fs::read_to_string(path).unwrap());
        }
    }
}

#[test]
fn every_block_has_a_lockstep_test() {
    let root = ringspan_testkit::root();
    let crates = root.join("hdl").read_dir().unwrap().map(|entry| entry.unwrap().path());
    for folder in crates.chain([root.join("bitstreams")]) {
        let mut sources = Vec::new();
        read_sources(&folder, false, &mut sources);
        assert!(!sources.is_empty());
        let missing = untested(&sources);
        assert!(missing.is_empty(), "{}: no `lockstep!(Block::..., ...)` for {missing:?}", folder.display());
    }
}

#[test]
fn a_block_without_a_test_is_noticed() {
    let source = "#[derive(Default, LogicBlock)]\npub struct Tested<const N: usize> {}\n\
                  #[derive(LogicBlock)]\nstruct Forgotten {}\n\
                  #[cfg(test)]\nmod tests {\n#[derive(LogicBlock)]\nstruct Bench {}\n\
                  // lockstep!(Forgotten::default(), 9, []);\nlockstep!(\n Tested::<4>::new(), 9, []);";
    assert_eq!(untested(&[source.to_owned()]), ["Forgotten"]);
}
