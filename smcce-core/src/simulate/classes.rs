//! The commands in classes by what they add to the key of a cell, so that each ratio is found once.

/// The class of the commands that would leave a range.
pub(super) const IMPOSSIBLE: usize = 0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Class {
    pub shift: u64,
    /// Without any, its place is free for another.
    pub members: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Classes {
    /// For each command, the place of its class.
    pub places: Vec<u32>,
    /// There is room for each command to have its own, of which so many have been used.
    classes: Vec<Class>,
    used: usize,
}

impl Classes {
    /// With every command taken for impossible.
    pub fn new(commands: usize) -> Classes {
        let mut classes = vec![Class::default(); commands + 1];
        classes[IMPOSSIBLE].members = commands as u32;
        Classes { places: vec![IMPOSSIBLE as u32; commands], classes, used: 1 }
    }

    #[inline(always)]
    pub fn restart(&mut self, first: &Classes) {
        self.places.copy_from_slice(&first.places);
        self.used = first.used;
        self.classes[..first.used].copy_from_slice(first.all());
    }

    #[inline(always)]
    pub fn all(&self) -> &[Class] {
        &self.classes[..self.used]
    }

    /// What a command adds to the key, unless it is impossible.
    #[inline(always)]
    pub fn shift(&self, command: usize) -> Option<u64> {
        let place = self.places[command] as usize;
        (place != IMPOSSIBLE).then(|| self.classes[place].shift)
    }

    /// One of the commands of a class.
    pub fn member(&self, place: usize) -> Option<usize> {
        self.places.iter().position(|&own| own as usize == place)
    }

    /// Moves a command to the class that has this shift.
    #[inline(always)]
    pub fn assign(&mut self, command: usize, shift: Option<u64>) {
        if self.shift(command) != shift {
            self.classes[self.places[command] as usize].members -= 1;
            let place = shift.map_or(IMPOSSIBLE, |shift| self.place_for(shift));
            self.classes[place].members += 1;
            self.places[command] = place as u32;
        }
    }

    fn place_for(&mut self, shift: u64) -> usize {
        let mut possible = IMPOSSIBLE + 1..self.used;
        let same = possible.clone().find(|&place| self.classes[place].shift == shift);
        same.unwrap_or_else(|| {
            let free = possible.find(|&place| self.classes[place].members == 0);
            let place = free.unwrap_or(self.used);
            self.used = self.used.max(place + 1);
            self.classes[place] = Class { shift, members: 0 };
            place
        })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn commands_share_a_class_just_if_they_share_a_shift() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for (commands, kinds) in [(1, 3), (5, 1000), (12, 4)] {
            let mut classes = Classes::new(commands);
            let mut shifts = vec![None; commands];
            for _ in 0..2000 {
                let command = random.random_range(0..commands as u64) as usize;
                shifts[command] = random.random_range(0..kinds as u64).checked_sub(1);
                classes.assign(command, shifts[command]);
                for (command, &place) in classes.places.iter().enumerate() {
                    let alike = shifts.iter().filter(|&&own| own == shifts[command]).count();
                    assert_eq!(classes.shift(command), shifts[command]);
                    assert_eq!(classes.all()[place as usize].members as usize, alike);
                }
            }
        }
    }
}
