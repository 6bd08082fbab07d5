//! The files of finished runs: a line for the plan, and then a line for each run.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use ringspan_plan::Problem;
use serde::{Deserialize, Serialize};

use super::{Measures, Plan, Shard};

const FORMAT_VERSION: u32 = 1;
const PREFIX: &str = "journal-";
const SUFFIX: &str = ".jsonl";

#[derive(Serialize, Deserialize, PartialEq)]
struct Head {
    format_version: u32,
    /// Another release may give other results.
    ringspan: String,
    plan: Plan,
}

#[derive(Serialize, Deserialize)]
struct Line {
    run: usize,
    measures: Measures,
}

pub struct Journal {
    file: File,
    path: PathBuf,
}

fn head_of(plan: &Plan) -> Head {
    Head { format_version: FORMAT_VERSION, ringspan: env!("CARGO_PKG_VERSION").into(), plan: plan.clone() }
}

fn other_sweep(path: &Path) -> Problem {
    let cure = "use another folder, or the same network file, values, seeds and time as before";
    Problem::new(path.display().to_string(), "this is the journal of another sweep", cure)
}

/// The lines that were written to their end. An interruption may have cut off the last.
fn whole_lines(path: &Path) -> Result<String, Problem> {
    let mut bytes =
        fs::read(path).map_err(|error| Problem::unreadable(path.display().to_string(), &error))?;
    bytes.truncate(bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1));
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The plan of the journals in a folder, if there is one, and their runs by number.
pub fn read(folder: &Path) -> Result<(Option<Plan>, BTreeMap<usize, Measures>), Problem> {
    let entries =
        folder.read_dir().map_err(|error| Problem::unreadable(folder.display().to_string(), &error))?;
    let names = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok());
    let mut names: Vec<String> =
        names.filter(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX)).collect();
    names.sort_unstable();
    let (mut plan, mut runs) = (None::<Plan>, BTreeMap::new());
    for path in names.into_iter().map(|name| folder.join(name)) {
        let damaged = |line| {
            Problem::new(
                path.display().to_string(),
                "this line is damaged",
                "delete the file, and run its shard again",
            )
            .at(line)
        };
        let text = whole_lines(&path)?;
        let Some(first) = text.lines().next() else { continue };
        let head: Head = serde_json::from_str(first).map_err(|_| damaged(1))?;
        let plan = plan.get_or_insert_with(|| head.plan.clone());
        if head != head_of(plan) || !(1..=super::MOST_RUNS).contains(&plan.runs()) {
            return Err(other_sweep(&path));
        }
        for (number, line) in (1..).zip(text.lines()).skip(1) {
            let Line { run, measures } = serde_json::from_str(line)
                .ok()
                .filter(|line: &Line| line.run < plan.runs())
                .ok_or_else(|| damaged(number))?;
            runs.insert(run, measures);
        }
    }
    Ok((plan, runs))
}

impl Journal {
    /// Each shard has a file of its own, so that shards on several machines can share a folder.
    pub fn open(folder: &Path, plan: &Plan, shard: Shard) -> Result<Self, Problem> {
        fs::create_dir_all(folder).map_err(|error| Problem::unwritable(folder, &error))?;
        if read(folder)?.0.is_some_and(|earlier| earlier != *plan) {
            return Err(other_sweep(folder));
        }
        let path = folder.join(format!("{PREFIX}{}-of-{}{SUFFIX}", shard.number, shard.of));
        let file = File::options()
            .create(true)
            .append(true)
            .open(&path)
            .map_err(|error| Problem::unwritable(&path, &error))?;
        // Some network file systems have no locks, which is no reason to stop.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Problem::new(
                path.display().to_string(),
                "another process is running this shard",
                "wait for it to end",
            ));
        }
        let kept = whole_lines(&path)?.len();
        file.set_len(kept as u64).map_err(|error| Problem::unwritable(&path, &error))?;
        let mut journal = Self { file, path };
        if kept == 0 {
            journal.write(&head_of(plan))?;
        }
        Ok(journal)
    }

    pub fn add(&mut self, run: usize, measures: Measures) -> Result<(), Problem> {
        self.write(&Line { run, measures })
    }

    fn write(&mut self, line: &impl Serialize) -> Result<(), Problem> {
        let text = serde_json::to_string(line).map_err(io::Error::from);
        text.and_then(|text| self.file.write_all((text + "\n").as_bytes()))
            .map_err(|error| Problem::unwritable(&self.path, &error))
    }
}
