//! Finding a running service, and asking it how it does.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::Value;

use crate::Status;
use crate::protocol::VERSION;

const PATIENCE: Duration = Duration::from_secs(10);
const LONGEST_REPLY: u64 = 16 << 20;

/// Where services put their sockets: the user's own folder if there is one, and then the system's.
pub fn socket_folders() -> Vec<PathBuf> {
    let own = std::env::var_os("XDG_RUNTIME_DIR").filter(|folder| !folder.is_empty());
    own.map(PathBuf::from).into_iter().chain(["/run".into()]).map(|folder| folder.join("ringspan")).collect()
}

/// The file name of a card's socket.
pub fn socket_name(card: &str) -> String {
    card.replace(|c: char| !c.is_alphanumeric() && c != '-', "_") + ".sock"
}

/// Asks the service at a socket.
pub fn ask_status(socket: &Path) -> io::Result<Status> {
    let mut stream = UnixStream::connect(socket)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    writeln!(stream, r#"{{"request":"status","protocol":{VERSION}}}"#)?;
    for line in BufReader::new(stream.take(LONGEST_REPLY)).lines().take(2) {
        let mut reply: Value = serde_json::from_str(&line?)?;
        if let Some(error) = reply["error"].as_str() {
            return Err(io::Error::other(error));
        } else if let Some(status) = reply.get_mut("status") {
            return Ok(serde_json::from_value(status.take())?);
        }
    }
    Err(io::Error::other("what answers there is no Ringspan service"))
}
