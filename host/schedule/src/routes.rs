//! Shortest routes.

use std::collections::VecDeque;

use crate::{Flow, Node};

pub const NO_ROUTE: &str =
    "no chain of neighbours leads to its destination; add a node between, or a neighbour";

/// The nodes that `root` reaches without passing an `avoided` one, nearest first, each with the node before it.
pub fn tree(nodes: &[Node], root: usize, avoided: &[usize]) -> Vec<(usize, usize)> {
    let mut seen = vec![false; nodes.len()];
    avoided.iter().chain([&root]).for_each(|&node| seen[node] = true);
    let (mut reached, mut open) = (Vec::new(), VecDeque::from([root]));
    while let Some(near) = open.pop_front().filter(|_| reached.len() + 1 < nodes.len()) {
        for &far in &nodes[near].neighbours {
            if !std::mem::replace(&mut seen[far], true) {
                reached.push((far, near));
                open.push_back(far);
            }
        }
    }
    reached
}

pub fn shortest(nodes: &[Node], from: usize, to: usize, avoided: &[usize]) -> Option<Vec<usize>> {
    let mut route = vec![to];
    for (far, near) in tree(nodes, from, avoided).into_iter().rev() {
        if route.last() == Some(&far) {
            route.push(near);
        }
    }
    route.reverse();
    (route[0] == from).then_some(route)
}

/// The route that the file gives, or else a shortest one.
pub fn of(nodes: &[Node], flow: &Flow) -> Option<Vec<usize>> {
    if flow.route.is_empty() { shortest(nodes, flow.from, flow.to, &[]) } else { Some(flow.route.clone()) }
}

pub fn hops(route: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    route.windows(2).map(|hop| (hop[0], hop[1]))
}
