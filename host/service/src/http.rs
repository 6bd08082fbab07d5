//! The HTTP listener. It only reads the status.

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;
use tokio::sync::watch;

use crate::{Status, metrics};

/// The latest status.
pub type Latest = watch::Receiver<Arc<Status>>;

pub fn routes(status: Latest) -> Router {
    let metrics = |State(status): State<Latest>| async move {
        // The card's thread must not wait for the lock while the text is made.
        let status = status.borrow().clone();
        ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], metrics::render(&status))
    };
    Router::new().route("/metrics", get(metrics)).with_state(status)
}
