//! A fault tree that is small enough to read, on its side, with each part's share.

use smcce_core::__private::FaultTree;
use smcce_core::Importance;

use super::html::{code, note, text};
use super::shares::show_share;

/// The most elements that are drawn, and the most gates above one.
const MOST_ELEMENTS: usize = 90;
const MOST_DEPTH: usize = 9;

struct Drawing<'t> {
    tree: &'t FaultTree,
    importance: &'t [Importance],
    is_drawn: Vec<bool>,
    count: usize,
    html: String,
}

/// Nothing if it is too large.
pub fn figure(tree: &FaultTree, importance: &[Importance]) -> String {
    let mut drawing = Drawing {
        tree,
        importance,
        is_drawn: vec![false; tree.elements.len()],
        count: 0,
        html: String::new(),
    };
    let mut is_a_child = vec![false; tree.elements.len()];
    tree.elements.iter().flat_map(|own| &own.children).for_each(|&child| is_a_child[child] = true);
    // Dependencies and restrictions stand beside the top event.
    let others = (0..tree.elements.len()).filter(|&own| {
        own != tree.top && !is_a_child[own] && !tree.elements[own].children.is_empty()
    });
    if ![tree.top].into_iter().chain(others).all(|root| drawing.add(root, 0)) {
        return String::new();
    }
    let remark = if importance.is_empty() { "" } else { "A bar shows a part's share." };
    format!(
        "<figure><figcaption>The tree</figcaption><div class=\"scroll\"><ul class=\"tree\">\n{}</ul></div>{}</figure>\n",
        drawing.html,
        note(remark)
    )
}

impl Drawing<'_> {
    /// Tells whether it fits. A gate's children are drawn only once.
    fn add(&mut self, place: usize, depth: usize) -> bool {
        let element = &self.tree.elements[place];
        let is_repeated = std::mem::replace(&mut self.is_drawn[place], true);
        self.count += 1;
        if self.count > MOST_ELEMENTS || depth > MOST_DEPTH {
            return false;
        }
        self.html += &format!("<li><p>{}", code(&element.name));
        if let Some(own) = self.importance.iter().find(|own| own.part == element.name) {
            let [share, ..] = show_share(own.share, own.interval);
            self.html += &format!(
                "<span class=\"bar\" style=\"width:{:.2}rem\"></span>{share}",
                6.0 * own.share
            );
        } else if !element.gate.is_empty() {
            self.html += &format!(
                "<b>{}</b>{}",
                text(&element.gate),
                if is_repeated { " as above" } else { "" }
            );
        }
        self.html += "</p>";
        if !is_repeated && !element.children.is_empty() {
            self.html += "<ul>\n";
            if !element.children.iter().all(|&child| self.add(child, depth + 1)) {
                return false;
            }
            self.html += "</ul>";
        }
        self.html += "</li>\n";
        true
    }
}
