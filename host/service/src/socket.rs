//! The Unix socket, and a task for each client.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileTypeExt, PermissionsExt};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{UnixListener, UnixSocket, UnixStream};
use tokio::sync::broadcast::error::RecvError;
use tokio::sync::{Semaphore, broadcast, mpsc, oneshot};

use crate::http::Latest;
use crate::orders::{Order, Reply};
use crate::protocol::{self, LONGEST_LINE, Request};

pub const MOST_CLIENTS: usize = 64;

/// The clients' ends of the queues.
#[derive(Clone)]
pub struct Hub {
    pub orders: mpsc::Sender<Order>,
    /// Lines of JSON.
    pub events: broadcast::Sender<Arc<str>>,
    pub status: Latest,
}

/// Makes the socket, for its owner and group only. One that a dead service left is replaced.
pub fn listen(path: &Path) -> io::Result<UnixListener> {
    if let Ok(file) = path.symlink_metadata() {
        if !file.file_type().is_socket() {
            return Err(io::Error::new(ErrorKind::AlreadyExists, "it is there, and is no socket"));
        }
        match std::os::unix::net::UnixStream::connect(path) {
            Ok(_) => return Err(io::Error::new(ErrorKind::AddrInUse, "another service is running there")),
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path)?,
            Err(error) => return Err(error),
        }
    }
    path.parent().map(fs::create_dir_all).transpose()?;
    let socket = UnixSocket::new_stream()?;
    socket.bind(path)?;
    // Nobody can connect before it listens, so it is never open to others.
    fs::set_permissions(path, Permissions::from_mode(0o660))?;
    socket.listen(MOST_CLIENTS as u32)
}

pub async fn serve(listener: UnixListener, hub: Hub) {
    let places = Arc::new(Semaphore::new(MOST_CLIENTS));
    loop {
        match (listener.accept().await, places.clone().try_acquire_owned()) {
            (Ok((stream, _)), Ok(place)) => {
                let hub = hub.clone();
                tokio::spawn(async move { (converse(stream, hub).await, place) });
            }
            (Ok((mut stream, _)), Err(_)) => {
                let refusal =
                    format!("{}\n", json!({ "error": format!("there are {MOST_CLIENTS} clients already") }));
                let _ = stream.write_all(refusal.as_bytes()).await;
            }
            (Err(error), _) => {
                tracing::warn!("cannot accept a client: {error}");
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
        }
    }
}

async fn converse(stream: UnixStream, hub: Hub) -> io::Result<()> {
    let (reader, mut writer) = stream.into_split();
    let (mut reader, mut line) = (BufReader::new(reader), Vec::new());
    let mut events = None;
    let mut text = json!({ "protocol": protocol::VERSION, "card": hub.status.borrow().card }).to_string();
    loop {
        writer.write_all(format!("{text}\n").as_bytes()).await?;
        if line.len() > LONGEST_LINE {
            return Ok(());
        }
        text = loop {
            let mut limited = (&mut reader).take((LONGEST_LINE + 1 - line.len()) as u64);
            let count = tokio::select! {
                count = limited.read_until(b'\n', &mut line) => count?,
                event = next_event(&mut events) => break event,
            };
            if count == 0 && line.is_empty() {
                return Ok(());
            } else if line.len() <= LONGEST_LINE && line.trim_ascii().is_empty() {
                line.clear();
                continue;
            }
            let (id, request) = protocol::parse(&line);
            if line.len() <= LONGEST_LINE {
                line.clear();
            }
            if request == Ok(Request::Follow) {
                events.get_or_insert_with(|| hub.events.subscribe());
            }
            let mut reply = answer(request, &hub).await.unwrap_or_else(|error| json!({ "error": error }));
            reply["id"] = id;
            break reply.to_string();
        };
    }
}

async fn next_event(events: &mut Option<broadcast::Receiver<Arc<str>>>) -> String {
    let Some(events) = events else { return std::future::pending().await };
    match events.recv().await {
        Ok(line) => line.to_string(),
        Err(RecvError::Lagged(count)) => json!({ "event": "lagged", "missed": count }).to_string(),
        Err(RecvError::Closed) => std::future::pending().await,
    }
}

async fn answer(request: Result<Request, String>, hub: &Hub) -> Result<Value, String> {
    match request? {
        Request::Follow => Ok(json!({})),
        Request::Status => {
            let status = hub.status.borrow().clone();
            Ok(json!({ "status": *status }))
        }
        request => {
            let (reply, answer) = oneshot::channel();
            hub.orders
                .send(Order { request, reply: Reply(reply) })
                .await
                .map_err(|_| "the service is stopping")?;
            answer.await.map_err(|_| "the card went down before the request was done")?
        }
    }
}
