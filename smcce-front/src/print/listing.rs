//! The commands as they were understood, in the language of `guarded!`.

use super::expr::{Binding, Language, Names, Printer, Text, command_roots};
use crate::ir::{Command, Event, Graph, Id, Model, Op, Timing};

struct Guarded<'m> {
    model: &'m Model,
    names: Names,
}

impl Language for Guarded<'_> {
    const AND: &'static str = "&&";
    const OR: &'static str = "||";
    const EQUAL: &'static str = "==";

    fn leaf(&self, op: Op) -> String {
        match op {
            Op::Parameter(index) => self.model.parameters[index].name.clone(),
            Op::Variable(index) => self.model.variables[index].name.clone(),
            Op::Time => "time".to_owned(),
            Op::Constant(index) | Op::Call(index) => {
                let path = self.model.externals[index].callee.name().to_owned();
                path.rsplit("::__private::elementary::").next().unwrap_or(&path).to_owned()
            }
            _ => unreachable!("a command does not read {op:?}"),
        }
    }

    fn function(&mut self, graph: &Graph, id: Id, mut operands: Vec<Text>) -> Text {
        match (graph[id].op, &operands[..]) {
            (op @ Op::Call(_), _) => Text::call(&self.leaf(op), operands.split_off(1)),
            (Op::Draw(index), _) => Text::call(self.model.draws[index].law.name(), operands),
            (Op::Curve(curve), _) => Text::call(curve.elementary().name(), operands),
            (Op::Remainder, [a, b]) => a.clone().infix("%", b.clone(), Binding::Product),
            (Op::If, [condition, yes, no]) => Text(
                format!("if {} {{ {} }} else {{ {} }}", condition.0, yes.0, no.0),
                Binding::Choice,
            ),
            (op, _) => Text::call(&format!("{op:?}").to_lowercase(), operands),
        }
    }

    fn fresh(&mut self, wanted: &str) -> String {
        self.names.claim(wanted)
    }
}

/// One line for each named expression, and then for each command and each event.
pub fn listing(model: &Model) -> String {
    let mut names = Names::default();
    let parameters = model.parameters.iter().map(|parameter| &parameter.name);
    parameters
        .chain(model.variables.iter().map(|v| &v.name))
        .for_each(|name| drop(names.claim(name)));
    let mut roots = command_roots(model);
    roots.extend(model.events.iter().flat_map(Event::roots));
    let printer = Printer::new(model, Guarded { model, names }, &roots);
    let updates = |updates: &[(usize, Id)]| {
        let updates = updates.iter().map(|&(variable, value)| {
            let name = &model.variables[variable].name;
            match model.graph.increment(variable, value) {
                Some(by) => format!("{name} {}= {}", if by < 0.0 { '-' } else { '+' }, by.abs()),
                None => format!("{name} = {}", printer.text(value).0),
            }
        });
        updates.reduce(|all, next| all + ", " + &next).unwrap_or("skip".to_owned())
    };
    let event = |event: &Event| {
        let (word, when) = match event.timing {
            Timing::At(time) => ("at", time),
            Timing::Every(period) => ("every", period),
            Timing::When(trigger) => ("when", trigger.condition),
        };
        let unlabelled = event.name.starts_with(&format!("{word} "));
        let label = if unlabelled { String::new() } else { format!("{}: ", event.name) };
        let priority = event.trigger().and_then(|trigger| trigger.priority);
        let remark =
            priority.map_or(String::new(), |id| format!(" // priority {}", printer.text(id).0));
        format!("{label}{word} {}: {};{remark}\n", printer.text(when).0, updates(&event.updates))
    };
    let line = |command: &Command| {
        let updates = updates(&command.updates);
        let (guard, rate) = (printer.text(command.guard).0, printer.text(command.rate).0);
        let label = if command.name.starts_with(&format!("{guard} -> ")) {
            String::new()
        } else {
            format!("{}: ", command.name)
        };
        let Some(delay) = command.delay else {
            return format!("{label}{guard} -> {updates} @ {rate};\n");
        };
        let arguments =
            delay.arguments.iter().zip(delay.law.arguments()).map(|own| printer.text(*own.0));
        let law = Text::call(delay.law.name(), arguments.collect()).0;
        let remark = if delay.is_queued { " // each has a timer of its own" } else { "" };
        format!("{label}{guard} -> {updates} after {law};{remark}\n")
    };
    let definitions =
        printer.definitions.iter().map(|(name, value)| format!("let {name} = {value};\n"));
    definitions
        .chain(model.commands.iter().map(line))
        .chain(model.events.iter().map(event))
        .collect()
}
