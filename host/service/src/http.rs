//! The HTTP listener: the metrics and the live page. Neither changes anything.

use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use axum::Router;
use axum::extract::{ConnectInfo, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;
use ringspan_plan::{Network, StreamBound};
use ringspan_report::Page;
use tokio::net::TcpListener;
use tokio::sync::watch;

use crate::lookout::{LONGEST_SAMPLE, PAUSE, View, Viewer};
use crate::{Status, metrics};

/// The page may load nothing but itself, and no other page may frame it.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; \
    connect-src 'self'; frame-ancestors 'none'";
const REFUSAL: (StatusCode, &str) = (
    StatusCode::FORBIDDEN,
    "This is served to this machine only, as localhost. From another, use a tunnel such as `ssh -L`.\n",
);

/// The latest status.
pub type Latest = watch::Receiver<Arc<Status>>;

struct Site {
    network: Network,
    /// They take a while, and are worked out when first shown.
    bounds: OnceLock<Vec<StreamBound>>,
    status: Latest,
    viewer: Viewer,
    /// The user has chosen to offer the metrics to other machines, under whatever name.
    public_metrics: bool,
}

pub async fn serve(listener: TcpListener, network: Network, status: Latest, viewer: Viewer) {
    let public_metrics = listener.local_addr().is_ok_and(|address| !is_loopback(address.ip()));
    let site = Arc::new(Site { network, bounds: OnceLock::new(), status, viewer, public_metrics });
    let routes = Router::new().route("/", get(page)).route("/metrics", get(metrics)).with_state(site);
    // It never ends, and so never fails.
    let _ = axum::serve(listener, routes.into_make_service_with_connect_info::<SocketAddr>()).await;
}

fn is_loopback(address: IpAddr) -> bool {
    address.to_canonical().is_loopback()
}

/// A foreign page can point its own name at loopback, or call us from its script. Any port is ours, for tunnels.
fn is_from_here(peer: SocketAddr, headers: &HeaderMap) -> bool {
    let mut hosts = headers.get_all(header::HOST).iter();
    let (Some(Ok(host)), None) = (hosts.next().map(|it| it.to_str()), hosts.next()) else { return false };
    let is_ours = |authority: Authority| {
        let name = authority.host().trim_start_matches('[').trim_end_matches(']');
        !host.contains('@') && (name.eq_ignore_ascii_case("localhost") || name.parse().is_ok_and(is_loopback))
    };
    is_loopback(peer.ip())
        && host.parse().is_ok_and(is_ours)
        && headers.get_all(header::ORIGIN).iter().all(|origin| *origin == format!("http://{host}"))
}

async fn metrics(
    State(site): State<Arc<Site>>,
    peer: ConnectInfo<SocketAddr>,
    headers: HeaderMap,
) -> Response {
    if !site.public_metrics && !is_from_here(peer.0, &headers) {
        return REFUSAL.into_response();
    }
    // The card's thread must not wait for the lock while the text is made.
    let status = site.status.borrow().clone();
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], metrics::render(&status))
        .into_response()
}

async fn page(State(site): State<Arc<Site>>, peer: ConnectInfo<SocketAddr>, headers: HeaderMap) -> Response {
    if !is_from_here(peer.0, &headers) {
        return REFUSAL.into_response();
    }
    let patience = if site.status.borrow().up { 2 * (PAUSE + LONGEST_SAMPLE) } else { Duration::ZERO };
    let view = site.viewer.clone().view(patience).await;
    // The socket's clients share this thread.
    let Ok(page) = tokio::task::spawn_blocking(move || site.render(&view)).await else {
        return StatusCode::INTERNAL_SERVER_ERROR.into_response();
    };
    ([(header::CONTENT_SECURITY_POLICY, POLICY), (header::CACHE_CONTROL, "no-store")], Html(page))
        .into_response()
}

impl Site {
    fn render(&self, view: &View) -> String {
        let bounds = || &self.bounds.get_or_init(|| self.network.analyse().streams)[..];
        let status = self.status.borrow().clone();
        let page = Page {
            network: &self.network,
            heading: status.heading(),
            verdict: status.verdict(),
            well: status.faults().is_empty(),
            sections: status.sections().into(),
            now: view.now,
            timeline: &view.timeline,
            attendance: &view.attendance,
            readings: &view.readings,
            bounds: view.readings.has_responses().then(bounds).unwrap_or_default(),
            live: true,
        };
        page.render()
    }
}

#[test]
fn only_this_machine_under_its_own_name_is_served() {
    let served = |peer: &str, lines: &[(&'static str, &str)]| {
        let headers = lines.iter().map(|&(name, value)| (name.parse().unwrap(), value.parse().unwrap()));
        is_from_here(SocketAddr::new(peer.parse().unwrap(), 1), &headers.collect())
    };
    for host in ["localhost", "LOCALHOST:80", "127.0.0.1:9478", "[::1]:9478"] {
        assert!(
            served("::ffff:127.0.0.1", &[("host", host), ("origin", &format!("http://{host}"))]),
            "{host}"
        );
        assert!(!served("192.0.2.1", &[("host", host)]), "{host}");
    }
    for host in ["", "plant.example", "localhost.example", "127.0.0.1.example:80", "a@localhost", "0.0.0.0"] {
        assert!(!served("127.0.0.1", &[("host", host)]), "{host}");
    }
    for other in [("origin", "null"), ("origin", "http://localhost:81"), ("host", "plant.example")] {
        assert!(!served("127.0.0.1", &[("host", "localhost"), other]), "{other:?}");
    }
    assert!(!served("127.0.0.1", &[]));
}
