//! Matching the names that people type.

/// A name with letter case and runs of blanks taken out, for comparing.
pub fn fold(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The known name that `typed` most likely stands for, if any is close.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed: String = fold(typed).chars().take(100).collect();
    if typed.is_empty() {
        return None;
    }
    let mut best = None;
    let mut best_score = 0.499;
    for name in known {
        let folded: String = fold(name).chars().take(100).collect();
        let mut score = strsim::normalized_damerau_levenshtein(&typed, &folded);
        let (short, long) = if typed.len() < folded.len() { (&typed, &folded) } else { (&folded, &typed) };
        if short.len() >= 3 && long.contains(short.as_str()) {
            score = 0.6 + 0.4 * score;
        }
        if score > best_score {
            (best, best_score) = (Some(name), score);
        }
    }
    best
}

/// A cure for an unknown name: the nearest known one, or else the first few of them.
pub fn suggest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 12;
    let known: Vec<&str> = known.into_iter().collect();
    if let Some(name) = nearest(typed, known.iter().copied()) {
        return format!("did you mean \"{name}\"?");
    }
    let shown: Vec<String> = known.iter().take(SHOWN).map(|name| format!("\"{name}\"")).collect();
    match known.len() {
        0 => "there are none to choose from, so leave it out".into(),
        1..=SHOWN => format!("choose from {}", shown.join(", ")),
        all => format!("choose from {} and {} more", shown.join(", "), all - SHOWN),
    }
}

#[test]
fn slips_and_fragments_find_their_name_and_strangers_do_not() {
    let known = ["address", "segment", "3 PD   (3 words)", "Param + 3 PD   (4+3 words)"];
    assert_eq!(nearest("adress", known), Some("address"));
    assert_eq!(nearest("SEGMNET", known), Some("segment"));
    assert_eq!(nearest("3 pd", known), Some("3 PD   (3 words)"));
    assert_eq!(nearest("colour", known), None);
    assert_eq!(suggest("colour", ["a", "b"]), "choose from \"a\", \"b\"");
}
