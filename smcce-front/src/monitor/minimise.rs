//! Merges the states that no events tell apart, and drops the atoms that nothing reads.

use std::collections::HashMap;

use super::{ACCEPT, LEAF, MAX_ATOMS, MAX_MINIMISE_WORK, Monitor};

/// Moore's refinement. If it takes too long the monitor stays as it is: correct, only larger.
pub fn merge_states(monitor: &mut Monitor) {
    let columns = monitor.columns();
    let states = (monitor.rows.len() / columns) as u32;
    // The verdicts stay apart from the live states, since only they stop a path.
    let mut classes: Vec<u32> = (0..states).map(|state| state.min(ACCEPT + 1)).collect();
    for _ in 0..MAX_MINIMISE_WORK / (monitor.rows.len() + monitor.nodes.len()) {
        let (rows, nodes) = rename(monitor, &classes);
        let mut numbers = HashMap::new();
        let mut merged = Vec::new();
        let mut refined = Vec::with_capacity(classes.len());
        for (row, class) in rows.chunks(columns).zip(&classes) {
            refined.push(*numbers.entry((class, row)).or_insert_with(|| {
                merged.extend_from_slice(row);
                (merged.len() / columns - 1) as u32
            }));
        }
        // Classes are numbered by their first state, so equal partitions are equal lists.
        if refined == classes {
            monitor.start = classes[monitor.start as usize];
            monitor.rows = merged;
            monitor.nodes = nodes;
            return;
        }
        classes = refined;
    }
}

/// The rows and the reduced nodes, with each state at a leaf replaced by its class.
fn rename(monitor: &Monitor, classes: &[u32]) -> (Vec<u32>, Vec<[u32; 3]>) {
    let renamed = |reference: u32, moved: &[u32]| match reference & LEAF {
        0 => moved[reference as usize],
        _ => LEAF | classes[(reference & !LEAF) as usize],
    };
    let mut nodes = Vec::new();
    let mut moved = Vec::new();
    let mut index = HashMap::new();
    for &[bit, low, high] in &monitor.nodes {
        let (low, high) = (renamed(low, &moved), renamed(high, &moved));
        moved.push(if low == high {
            low
        } else {
            *index.entry([bit, low, high]).or_insert_with(|| {
                nodes.push([bit, low, high]);
                nodes.len() as u32 - 1
            })
        });
    }
    (monitor.rows.iter().map(|&reference| renamed(reference, &moved)).collect(), nodes)
}

/// Each atom is evaluated at every step of every path, so none is kept without need.
pub fn drop_unread_atoms(monitor: &mut Monitor) {
    let mut read = [false; MAX_ATOMS];
    for node in &monitor.nodes {
        read[node[0] as usize] = true;
    }
    for hold in monitor.timers.iter().filter_map(|timer| timer.hold) {
        read[hold.trigger] = true;
        read[hold.keep] = true;
    }
    let mut moved = [0; MAX_ATOMS];
    for (bit, id) in std::mem::take(&mut monitor.atoms).into_iter().enumerate() {
        if read[bit] {
            moved[bit] = monitor.atoms.len();
            monitor.atoms.push(id);
        }
    }
    for node in &mut monitor.nodes {
        node[0] = moved[node[0] as usize] as u32;
    }
    for hold in monitor.timers.iter_mut().filter_map(|timer| timer.hold.as_mut()) {
        (hold.trigger, hold.keep) = (moved[hold.trigger], moved[hold.keep]);
    }
}
