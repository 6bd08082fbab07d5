//! The results of a whole sweep.

use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use ringspan_text::{Draft, Problem};

use super::{Axis, Measures, Plan, journal, plot};

/// Lists the files that a sweep has written, and so may write again.
const WRITTEN: &str = ".ringspan-sweep";

/// The mean of a measure over the seeds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// How many runs had the measure.
    pub runs: usize,
    /// Their mean.
    pub mean: f64,
    /// Half the width of its 95 % confidence interval, by Student's t. It needs two runs.
    pub half_width: Option<f64>,
}

impl Estimate {
    fn of(values: &[f64]) -> Option<Self> {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let freedom = values.len().checked_sub(1)?;
        // Beyond the table, the Cornish-Fisher series is right to four digits.
        let n = count - 1.0;
        let series =
            1.959_964 + 2.372_272 / n + 2.822_499 / n.powi(2) + 2.555_850 / n.powi(3) + 1.589_534 / n.powi(4);
        let t = [12.7062, 4.30265, 3.18245, 2.77645].get(freedom.wrapping_sub(1)).copied().unwrap_or(series);
        Some(Self {
            runs: values.len(),
            mean,
            half_width: (freedom > 0).then(|| t * (variance / count).sqrt()),
        })
    }
}

/// Every run of a sweep.
pub struct Results {
    plan: Plan,
    runs: Vec<Measures>,
    folder: PathBuf,
}

/// A spreadsheet would take text that starts with one of these for a formula.
fn cell(text: &str) -> String {
    let formula = text.starts_with(['=', '+', '-', '@', '\t', '\r']) && text.parse::<f64>().is_err();
    format!("{}{text}", if formula { "'" } else { "" })
}

fn csv(rows: impl Iterator<Item = Vec<String>>) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.into_iter().try_for_each(|row| writer.write_record(row.iter().map(|text| cell(text))))?;
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

impl Results {
    /// Gathers the journals in a folder, which must have every run.
    pub fn merge(folder: &Path) -> Result<Self, Problem> {
        let fault = |cause: String, cure| Problem::new(folder.display().to_string(), cause, cure);
        let (plan, runs) = journal::read(folder)?;
        let plan = plan.ok_or_else(|| {
            fault("it has no journal of a sweep".into(), "name the folder that was given as --out")
        })?;
        if runs.len() < plan.runs() {
            let cause = format!("{} of {} runs are missing", plan.runs() - runs.len(), plan.runs());
            return Err(fault(cause, "run the other shards, or the whole sweep, which skips what is done"));
        }
        Ok(Self { plan, runs: runs.into_values().collect(), folder: folder.into() })
    }

    /// The keys that were varied.
    pub fn axes(&self) -> &[Axis] {
        &self.plan.axes
    }

    /// The value of each axis at each point. The first axis changes fastest.
    pub fn points(&self) -> impl Iterator<Item = Vec<&str>> {
        (0..self.plan.points()).map(|point| self.plan.values(point))
    }

    /// The name of every measure that any run has.
    pub fn measures(&self) -> BTreeSet<&str> {
        self.runs.iter().flat_map(|run| run.keys()).map(String::as_str).collect()
    }

    /// A measure at the point with this number.
    pub fn estimate(&self, point: usize, measure: &str) -> Option<Estimate> {
        let runs = self.runs.chunks(self.plan.seeds.len()).nth(point)?;
        Estimate::of(&runs.iter().filter_map(|run| run.get(measure).copied()).collect::<Vec<_>>())
    }

    /// Writes `runs.csv`, `summary.csv` and a plot of each of these measures, and returns the files' names.
    pub fn write(&self, plotted: &[&str]) -> Result<Vec<String>, Problem> {
        let (measures, keys) = (self.measures(), || self.plan.axes.iter().map(|axis| axis.key.as_str()));
        let number = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
        let row = |head: &mut dyn Iterator<Item = &str>, rest: Vec<String>| {
            head.map(String::from).chain(rest).collect()
        };
        let runs = self.runs.iter().enumerate().map(|(index, run)| {
            let seeds = &self.plan.seeds;
            let values = measures.iter().map(|&measure| number(run.get(measure).copied()));
            row(
                &mut self.plan.values(index / seeds.len()).into_iter(),
                [seeds[index % seeds.len()].to_string()].into_iter().chain(values).collect(),
            )
        });
        let summary =
            (0..self.plan.points()).flat_map(|point| measures.iter().map(move |&measure| (point, measure)));
        let summary = summary.filter_map(|(point, measure)| {
            let Estimate { runs, mean, half_width } = self.estimate(point, measure)?;
            let [low, high] = [-1.0, 1.0].map(|side| number(half_width.map(|half| mean + side * half)));
            Some(row(
                &mut self.plan.values(point).into_iter(),
                vec![measure.into(), runs.to_string(), mean.to_string(), low, high],
            ))
        });
        let runs_head = row(&mut keys().chain(["seed"]).chain(measures.iter().copied()), Vec::new());
        let summary_head =
            row(&mut keys().chain(["measure", "runs", "mean", "ci95_low", "ci95_high"]), Vec::new());
        let mut files = vec![
            ("runs.csv".to_owned(), csv([runs_head].into_iter().chain(runs))),
            ("summary.csv".to_owned(), csv([summary_head].into_iter().chain(summary))),
        ];
        for measure in plotted {
            let mut name: String = measure
                .chars()
                .take(100)
                .map(|c| if c.is_alphanumeric() || c == '.' { c } else { '_' })
                .collect();
            while files.iter().any(|(other, _)| *other == format!("{name}.svg")) {
                name.push('_');
            }
            files.push((format!("{name}.svg"), Ok(plot::draw(self, measure).into_bytes())));
        }
        files.into_iter().map(|(name, bytes)| self.replace(&name, bytes).map(|()| name)).collect()
    }

    fn replace(&self, name: &str, bytes: io::Result<Vec<u8>>) -> Result<(), Problem> {
        let (path, list) = (self.folder.join(name), self.folder.join(WRITTEN));
        let written = fs::read_to_string(&list).unwrap_or_default();
        let listed = written.lines().any(|line| line == name);
        let draft = Draft::create(&path, |_| listed)?;
        if !listed {
            Draft::save(&list, format!("{written}{name}\n").as_bytes(), |_| true)?;
        }
        draft.finish_with(&bytes.map_err(|error| Problem::unwritable(&path, &error))?)
    }
}

#[test]
fn intervals_follow_students_table() {
    for (runs, t) in [(2, 12.706), (5, 2.776), (6, 2.571), (11, 2.228), (31, 2.042)] {
        let values: Vec<f64> = (0..runs).map(f64::from).collect();
        let standard_error = (f64::from(runs + 1) / 12.0).sqrt();
        let half_width = Estimate::of(&values).unwrap().half_width.unwrap();
        assert!((half_width / standard_error - t).abs() < 1e-3, "{runs}: {}", half_width / standard_error);
    }
    assert_eq!((Estimate::of(&[]), Estimate::of(&[3.0]).unwrap().half_width), (None, None));
    assert_eq!(["=1+1", "-3", "5ms"].map(cell), ["'=1+1", "-3", "5ms"]);
}
