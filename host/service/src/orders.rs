//! Carries out clients' requests on the host stack.

use std::fmt;

use ringspan_stack::Host;
use ringspan_stack::dp::{self, DpMaster, DpSlave};
use ringspan_stack::fdl::Membership;
use serde_json::{Value, json};
use tokio::sync::oneshot;

use crate::courier::Courier;
use crate::protocol::Request;
use crate::status::{mode_name, slaves};

/// The way back to the client that asked.
pub struct Reply(pub oneshot::Sender<Result<Value, String>>);

impl Reply {
    pub fn give(self, answer: Result<Value, String>) {
        // The client may have gone.
        let _ = self.0.send(answer);
    }
}

pub struct Order {
    pub request: Request,
    pub reply: Reply,
}

pub fn set_mode(host: &mut Host, mode: dp::Mode) {
    let masters = host.stations_mut().iter_mut().filter_map(|station| station.application_mut::<DpMaster>());
    masters.for_each(|master| master.set_mode(mode));
}

/// `mode` is the DP masters', which outlasts the host.
pub fn carry_out(Order { request, reply }: Order, host: Option<&mut Host>, mode: &mut dp::Mode) {
    if let Request::SetMode(wanted) = request {
        *mode = wanted;
        host.into_iter().for_each(|host| set_mode(host, wanted));
        return reply.give(Ok(json!({ "mode": mode_name(wanted) })));
    }
    let Some(host) = host else { return reply.give(Err("the card is down; `status` says why".into())) };
    let done = |result: Option<Result<(), dp::DpError>>, missing: fmt::Arguments| {
        result.ok_or_else(|| missing.to_string())?.map(|()| json!({})).map_err(|error| error.to_string())
    };
    let answer = match request {
        Request::Read(address) => {
            let wanted = |number| address.is_none_or(|address| address.get() == number);
            let slaves: Vec<_> = slaves(host).filter(|slave| wanted(slave.address)).collect();
            match address {
                Some(address) if slaves.is_empty() => Err(format!("the card has no DP slave {address}")),
                _ => Ok(json!({ "slaves": slaves })),
            }
        }
        Request::WriteOutputs(address, outputs) => {
            let mut masters =
                host.stations_mut().iter_mut().filter_map(|it| it.application_mut::<DpMaster>());
            let owner = masters.find(|master| master.slave(address).is_some());
            let missing = format_args!("no master on the card owns slave {address}");
            done(owner.map(|master| master.set_outputs(address, &outputs)), missing)
        }
        Request::WriteInputs(address, inputs) => {
            let station = host.stations_mut().iter_mut().find(|station| station.address() == address);
            let slave = station.and_then(|station| station.application_mut::<DpSlave>());
            done(
                slave.map(|slave| slave.set_inputs(&inputs)),
                format_args!("DP slave {address} is not on the card"),
            )
        }
        Request::Send(from, request) => {
            let sender = host.stations_mut().iter_mut().find(|station| {
                station.applications::<Courier>().next().is_some()
                    && from.is_none_or(|from| from == station.address())
            });
            let sender = sender.map(|it| (it.membership(), it.address(), it.application_mut::<Courier>()));
            match sender {
                Some((_, own, _)) if own == request.da => Err("a master cannot send to itself".into()),
                Some((Membership::InRing, _, Some(courier))) => return courier.send(*request, reply),
                Some((_, own, _)) => Err(format!("master {own} is not in the ring")),
                None => Err("the card has no such master".into()),
            }
        }
        Request::Status | Request::Follow | Request::SetMode(_) => {
            Err("that is no request for the card".into())
        }
    };
    reply.give(answer);
}
