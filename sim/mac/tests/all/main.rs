//! Planners, analyses and models, through the files that users write.

mod admission;
mod examples;
mod faults;
mod random;
mod recovery;

use ringspan_schedule::{Schedule, Workload};

fn planned(text: &str) -> (Workload, Schedule) {
    let workload =
        Workload::parse(text, &examples::folder()).unwrap_or_else(|problem| panic!("{problem}\n{text}"));
    let schedule = workload.plan();
    assert_eq!(schedule.conflicts(&workload), [""; 0], "{text}");
    (workload, schedule)
}

#[test]
fn every_published_result_is_within_its_tolerance() {
    let rows = ringspan_mac::published();
    rows.iter().for_each(|it| {
        println!("{:?} {}: {} against {} ({})", it.within, it.name, it.ours, it.published, it.tolerance)
    });
    let missed: Vec<_> = rows.iter().filter(|row| row.within == Some(false) || row.ours.is_nan()).collect();
    assert!(missed.is_empty() && rows.len() > 100, "{missed:#?}");
}
