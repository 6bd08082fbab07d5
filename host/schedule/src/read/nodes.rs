//! `[[node]]`.

use ringspan_plan::document::{Result, Table};

use crate::lldn::{self, Variant};
use crate::{Node, System};

pub const KEYS: &[&str] = &["name", "neighbours", "parent", "stations"];

pub fn read(tables: &[Table], system: &System, subnetworks: Option<usize>) -> Result<Vec<Node>> {
    let mut names: Vec<String> = Vec::new();
    for table in tables {
        names.push(table.new_name(names.iter().map(String::as_str))?);
    }
    let others = |index: usize, key: &str| -> Result<Vec<usize>> {
        let mut others = Vec::new();
        for value in tables[index].list(key) {
            match super::node(value, names.iter().map(String::as_str))? {
                other if other == index || others.contains(&other) => {
                    return Err(value.wrong("name other nodes, each once"));
                }
                other => others.push(other),
            }
        }
        Ok(others)
    };
    let (by_parents, by_neighbours) = match system {
        System::EtherCat(_) | System::Lldn(lldn::Settings { variant: Variant::Lldn, .. }) => (false, false),
        System::Lldn(_) | System::RtBle(_) => (true, false),
        _ => (false, true),
    };
    let mut nodes = Vec::new();
    for (index, table) in tables.iter().enumerate() {
        for (key, allowed) in [("parent", by_parents), ("neighbours", by_neighbours)] {
            let cure = if by_parents {
                "use `parent`"
            } else if by_neighbours {
                "use `neighbours`"
            } else {
                "remove it"
            };
            if !allowed {
                table.forbid(&[key], &format!("has no meaning in {}", system.title()), cure)?;
            }
        }
        nodes.push(Node {
            name: names[index].clone(),
            neighbours: others(index, "neighbours")?,
            parents: others(index, "parent")?,
        });
    }
    match system {
        System::Lldn(settings) if by_parents => form_subnetworks(&mut nodes, tables, settings, subnetworks)?,
        System::RtBle(_) => connect(&mut nodes, tables)?,
        _ => {}
    }

    let pairs = nodes.iter().enumerate().flat_map(|(index, node)| {
        let others = if matches!(system, System::RtBle(_)) { &node.parents } else { &node.neighbours };
        others.iter().map(move |&other| (index, other))
    });
    let pairs: std::collections::BTreeSet<_> = pairs.flat_map(|(a, b)| [(a, b), (b, a)]).collect();
    for (index, node) in nodes.iter_mut().enumerate() {
        // Where no neighbour is named, everybody hears everybody.
        node.neighbours = (0..names.len())
            .filter(|&other| other != index && (pairs.is_empty() || pairs.contains(&(index, other))))
            .collect();
    }
    Ok(nodes)
}

fn form_subnetworks(
    nodes: &mut [Node],
    tables: &[Table],
    settings: &lldn::Settings,
    count: Option<usize>,
) -> Result<()> {
    if nodes.iter().all(|node| node.parents.is_empty()) {
        // About as many sub-networks as each has nodes gives the shortest superframe. One channel is left to change to.
        let channels = settings.channels().len();
        let most = channels.saturating_sub(1 + usize::from(settings.watch.is_some()));
        let count = count.unwrap_or((nodes.len() - 1).isqrt().min(most));
        for (node, parent) in lldn::spread(nodes.len(), count.max(1)).into_iter().enumerate() {
            nodes[node].parents.extend((parent != 0 && count > 0).then_some(parent));
        }
        return Ok(());
    }
    for (index, (node, table)) in nodes.iter().zip(tables).enumerate().filter(|it| !it.1.0.parents.is_empty())
    {
        let (cause, cure) = match node.parents[..] {
            _ if count.is_some() => ("`parent` and `subnetworks` are both given", "remove one"),
            _ if index == 0 => {
                ("the first node is the PAN coordinator, and has no parent", "remove `parent`")
            }
            [parent] if nodes[parent].parents.iter().all(|&above| above == 0) => continue,
            [_] => ("this parent is itself in a sub-network", "name a node that has no parent"),
            _ => ("a node has one coordinator", "name one"),
        };
        return Err(table.place_of("parent").problem(cause, cure));
    }
    Ok(())
}

fn connect(nodes: &mut [Node], tables: &[Table]) -> Result<()> {
    if nodes.iter().all(|node| node.parents.is_empty()) {
        nodes[1..].iter_mut().for_each(|node| node.parents.push(0));
    }
    for (index, (node, table)) in nodes.iter().zip(tables).enumerate() {
        let is_master = nodes.iter().any(|other| other.parents.contains(&index));
        let cause = if node.parents.len() + usize::from(is_master) > 2 {
            "a slave has at most two masters, and a master at most one"
        } else if node.parents.iter().any(|&parent| nodes[parent].parents.contains(&index)) {
            "two nodes are each other's master"
        } else {
            continue;
        };
        return Err(table.place_of("parent").problem(cause, "remove one of these connections"));
    }
    Ok(())
}
