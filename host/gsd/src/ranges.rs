//! Lists of ranges, kept so that they can be searched.

use std::ops::RangeInclusive;

/// The same numbers in rising order, with the ranges that overlap joined.
pub fn sorted<T: Ord + Copy>(mut ranges: Vec<RangeInclusive<T>>) -> Vec<RangeInclusive<T>> {
    ranges.sort_by_key(|range| *range.start());
    ranges.dedup_by(|later, earlier| {
        let overlap = later.start() <= earlier.end();
        if overlap {
            *earlier = *earlier.start()..=*earlier.end().max(later.end());
        }
        overlap
    });
    ranges
}

/// Whether one of the [`sorted`] ranges has the number.
pub fn contain<T: Ord>(ranges: &[RangeInclusive<T>], number: T) -> bool {
    ranges[..ranges.partition_point(|range| *range.start() <= number)]
        .last()
        .is_some_and(|it| number <= *it.end())
}
