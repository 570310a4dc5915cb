//! Builds conditions, folding what is known.

use super::{Graph, Id, Op, Type};
use crate::monitor::Atoms;

impl Graph {
    pub fn less(&mut self, a: Id, b: Id) -> Id {
        self.compare(Op::Less, a, b, f64::lt)
    }

    pub fn at_most(&mut self, a: Id, b: Id) -> Id {
        self.compare(Op::AtMost, a, b, f64::le)
    }

    /// Of two numbers or of two conditions.
    pub fn equal(&mut self, a: Id, b: Id) -> Id {
        if self[a].ty == Type::Boolean {
            let opposite = self.not(b);
            return if a == b { Id::TRUE } else { self.select(a, b, opposite) };
        }
        let (a, b) = self.commute(a, b);
        self.compare(Op::Equal, a, b, f64::eq)
    }

    pub fn not(&mut self, a: Id) -> Id {
        match (self[a].op, self.value(a)) {
            (Op::Not, _) => self[a].operands[0],
            (_, Some(value)) => Id::truth(value == 0.0),
            _ => self.node(Op::Not, &[a], Type::Boolean),
        }
    }

    pub fn and(&mut self, a: Id, b: Id) -> Id {
        self.connect(Op::And, a, b, Id::TRUE, Id::FALSE)
    }

    pub fn or(&mut self, a: Id, b: Id) -> Id {
        self.connect(Op::Or, a, b, Id::FALSE, Id::TRUE)
    }

    /// `if condition { yes } else { no }`, of two numbers or of two conditions.
    pub fn select(&mut self, condition: Id, yes: Id, no: Id) -> Id {
        if condition == Id::TRUE || yes == no {
            yes
        } else if condition == Id::FALSE {
            no
        } else if self[condition].op == Op::Not {
            self.select(self[condition].operands[0], no, yes)
        } else if self[yes].ty == Type::Boolean {
            let otherwise = self.not(condition);
            let yes = self.and(condition, yes);
            let no = self.and(otherwise, no);
            self.or(yes, no)
        } else {
            self.node(Op::If, &[condition, yes, no], self.join(yes, no))
        }
    }

    /// A number as it is, and a condition as 0 or 1.
    pub fn as_number(&mut self, a: Id) -> Id {
        if self[a].ty == Type::Boolean { self.select(a, Id::ONE, Id::ZERO) } else { a }
    }

    fn compare(&mut self, op: Op, a: Id, b: Id, fold: fn(&f64, &f64) -> bool) -> Id {
        match (self.value(a), self.value(b)) {
            (Some(a), Some(b)) => Id::truth(fold(&a, &b)),
            _ if a == b && !self[a].range.nan => Id::truth(fold(&0.0, &0.0)),
            _ => self.node(op, &[a, b], Type::Boolean),
        }
    }

    fn connect(&mut self, op: Op, a: Id, b: Id, neutral: Id, absorbing: Id) -> Id {
        let negates = |a: Id, b: Id| self[a].op == Op::Not && self[a].operands[0] == b;
        if a == neutral || a == b {
            b
        } else if b == neutral {
            a
        } else if a == absorbing || b == absorbing || negates(a, b) || negates(b, a) {
            absorbing
        } else {
            self.node(op, &[a, b], Type::Boolean)
        }
    }
}

impl Atoms for Graph {
    fn constant(&mut self, value: bool) -> usize {
        Id::truth(value).0
    }

    fn not(&mut self, a: usize) -> usize {
        Graph::not(self, Id(a)).0
    }

    fn and(&mut self, a: usize, b: usize) -> usize {
        Graph::and(self, Id(a), Id(b)).0
    }
}
