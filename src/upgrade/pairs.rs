//! Matches the old template's outputs with the new one's.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

use super::version::{Content, Version};

/// Positions in the old and the new plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pair {
    Removed(usize),
    Added(usize),
    /// At the same path, or moved.
    Both(usize, usize),
}

/// The same source at the same path first, then the same source anywhere, then the same path.
pub fn pair(old: &Version<'_>, new: &Version<'_>) -> Vec<Pair> {
    let mut matcher = Matcher { partner: vec![None; old.prints.len()], taken: vec![false; new.prints.len()] };
    let sides = [old, new];
    let is_folder = |side: usize, index: usize| sides[side].prints[index].content == Content::Folder;
    let path = |side: usize, index: usize| (&sides[side].output(index).path, is_folder(side, index));
    matcher.by(|side, index| Some((path(side, index), sides[side].source_key(index))));
    matcher.by(|side, index| (!is_folder(side, index)).then(|| sides[side].source_key(index)));
    matcher.by(|side, index| Some(path(side, index)));
    // A source file may also have moved from one layer to another.
    matcher.by(|side, index| (!is_folder(side, index)).then(|| sides[side].source_key(index).1));
    let known =
        matcher.partner.iter().enumerate().map(|(old, new)| new.map_or(Pair::Removed(old), |new| Pair::Both(old, new)));
    known.chain((0..matcher.taken.len()).filter(|&new| !matcher.taken[new]).map(Pair::Added)).collect()
}

struct Matcher {
    partner: Vec<Option<usize>>,
    taken: Vec<bool>,
}

impl Matcher {
    /// Pairs what is still single and has the same key. Side 0 is the old one.
    fn by<K: Eq + Hash>(&mut self, key: impl Fn(usize, usize) -> Option<K>) {
        let mut single: HashMap<K, VecDeque<usize>> = HashMap::new();
        for (new, key) in
            (0..self.taken.len()).filter(|&new| !self.taken[new]).filter_map(|new| Some((new, key(1, new)?)))
        {
            single.entry(key).or_default().push_back(new);
        }
        for (old, partner) in self.partner.iter_mut().enumerate().filter(|(_, partner)| partner.is_none()) {
            *partner = key(0, old).and_then(|key| single.get_mut(&key)?.pop_front());
            partner.inspect(|&new| self.taken[new] = true);
        }
    }
}
