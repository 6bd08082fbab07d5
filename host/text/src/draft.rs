//! Files that we write: each is whole or absent, and replaces nothing but our own.

use std::ffi::OsString;
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::Problem;

/// How much of an old file is shown to whoever must recognise it.
const HEAD_OCTETS: u64 = 1 << 16;
const RANDOM_LETTERS: usize = 6;
const ENDING: &str = ".partial";

/// A file that gets its name only in [`Draft::finish`]. Until then it is `NAME.XXXXXX.partial`.
///
/// Dropping it removes that. One that a killed process left goes when the same file is next drafted.
pub struct Draft {
    file: BufWriter<NamedTempFile>,
    path: PathBuf,
}

impl Draft {
    /// Refuses a path at which there is anything but an empty file, or one whose beginning `is_ours`.
    pub fn check(path: &Path, is_ours: impl FnOnce(&[u8]) -> bool) -> Result<(), Problem> {
        let Ok(old) = path.symlink_metadata() else { return Ok(()) };
        let mut head = Vec::new();
        if old.is_file() {
            let read = File::open(path).and_then(|file| file.take(HEAD_OCTETS).read_to_end(&mut head));
            read.map_err(|error| Problem::unwritable(path, &error))?;
            if head.is_empty() || is_ours(&head) {
                return Ok(());
            }
        }
        let cause = "it is not from an earlier run, and would be lost";
        Err(Problem::new(path.display().to_string(), cause, "move it away, or write somewhere else"))
    }

    /// Begins a file, after a [`Draft::check`].
    pub fn create(path: &Path, is_ours: impl FnOnce(&[u8]) -> bool) -> Result<Self, Problem> {
        Self::check(path, is_ours)?;
        let begin = || {
            let whole = std::path::absolute(path)?;
            let folder = whole.parent().ok_or(io::ErrorKind::IsADirectory)?;
            let mut prefix = whole.file_name().ok_or(io::ErrorKind::IsADirectory)?.to_owned();
            prefix.push(".");
            remove_abandoned(folder, &prefix)?;
            let mut draft = tempfile::Builder::new();
            draft.prefix(&prefix).rand_bytes(RANDOM_LETTERS).suffix(ENDING);
            let file = draft.permissions(Permissions::from_mode(0o666)).tempfile_in(folder)?;
            // The lock shows that its writer lives. Some network file systems have none.
            let _ = file.as_file().try_lock();
            Ok(Self { file: BufWriter::new(file), path: path.into() })
        };
        begin().map_err(|error| Problem::unwritable(path, &error))
    }

    /// Writes a whole file at once.
    pub fn save(path: &Path, content: &[u8], is_ours: impl FnOnce(&[u8]) -> bool) -> Result<(), Problem> {
        Self::create(path, is_ours)?.finish_with(content)
    }

    /// Adds the last of the content, and gives the file its name.
    pub fn finish_with(mut self, content: &[u8]) -> Result<(), Problem> {
        self.file.write_all(content).map_err(|error| Problem::unwritable(&self.path, &error))?;
        self.finish()
    }

    /// Gives the file its name.
    pub fn finish(self) -> Result<(), Problem> {
        let Self { file, path } = self;
        let named = || {
            let file = file.into_inner()?;
            file.as_file().sync_all()?;
            file.persist(&path).map(drop).map_err(io::Error::from)
        };
        named().map_err(|error| Problem::unwritable(&path, &error))
    }
}

impl Write for Draft {
    fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
        self.file.write(octets)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn remove_abandoned(folder: &Path, prefix: &OsString) -> io::Result<()> {
    for entry in fs::read_dir(folder)?.flatten() {
        let name = entry.file_name();
        let middle = name.as_encoded_bytes().strip_prefix(prefix.as_encoded_bytes());
        let is_draft = middle.and_then(|it| it.strip_suffix(ENDING.as_bytes())).map(<[u8]>::len);
        // An empty one may be so new that its writer has yet to lock it.
        if is_draft == Some(RANDOM_LETTERS)
            && entry.metadata().is_ok_and(|it| it.is_file() && it.len() > 0)
            && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok())
        {
            let _ = fs::remove_file(entry.path());
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ours(head: &[u8]) -> bool {
        head.starts_with(b"ours")
    }

    #[test]
    fn only_our_own_file_is_replaced_and_only_at_the_end() {
        let folder = tempfile::tempdir().unwrap();
        let [path, theirs, link] = ["a", "b", "c"].map(|name| folder.path().join(name));
        Draft::save(&path, b"ours 1", ours).unwrap();
        let mut draft = Draft::create(&path, ours).unwrap();
        draft.write_all(b"ours 2").and_then(|()| draft.flush()).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"ours 1");
        draft.finish().unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"ours 2");

        fs::write(&theirs, "theirs").unwrap();
        std::os::unix::fs::symlink(&path, &link).unwrap();
        for refused in [&theirs, &link, folder.path()] {
            assert!(Draft::save(refused, b"ours", ours).unwrap_err().cause.contains("would be lost"));
        }
        assert_eq!(fs::read(&theirs).unwrap(), b"theirs");
    }

    #[test]
    fn an_abandoned_draft_goes_and_a_living_one_stays() {
        let folder = tempfile::tempdir().unwrap();
        let [path, abandoned, theirs] =
            ["a", "a.x1y2z3.partial", "a.partial"].map(|it| folder.path().join(it));
        let mut living = Draft::create(&path, ours).unwrap();
        living.write_all(b"ours").and_then(|()| living.flush()).unwrap();
        [&abandoned, &theirs].into_iter().for_each(|path| fs::write(path, "half").unwrap());
        drop(Draft::create(&path, ours).unwrap());
        living.finish().unwrap();
        assert!(theirs.exists() && !abandoned.exists());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
