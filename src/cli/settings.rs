//! The values of the parameters, as `--set` and `--points` give them.

use smcce_core::__private::{Definition, Input, Kind, Notes};

use super::points::{Points, Table};
use super::{names, sweeps, values};
use smcce_core::__private::UndefinedConstant;

pub struct Settings<'t> {
    inputs: &'t [Input],
    /// How many of them were declared as parameters; the others are values of a file.
    declared: usize,
    undefined: &'t [UndefinedConstant],
    /// The parameters that were set, in that order, and those of them that are swept.
    pub given: Vec<usize>,
    pub swept: Vec<usize>,
    /// All the parameters at each point of the sweep. There is at least one.
    pub points: Vec<Vec<f64>>,
}

impl<'t> Settings<'t> {
    /// Of two assignments to one name, the later counts.
    pub fn new(
        definition: &'t Definition,
        notes: Option<&'t Notes>,
        defaults: &[f64],
        assignments: impl Iterator<Item = String>,
        table: Option<&Table>,
    ) -> Result<Self, String> {
        let (inputs, undefined) =
            (&definition.parameters[..], notes.map_or(&[][..], |own| &own.undefined));
        let mut lists: Vec<(usize, Vec<f64>)> = Vec::new();
        for text in assignments {
            let (index, list) = assignment(definition, undefined, defaults, &text)
                .map_err(|cause| format!("in `--set {text}`: {cause}"))?;
            lists.retain(|earlier| earlier.0 != index);
            lists.push((index, list));
        }
        let Points { columns, rows } =
            table.map_or(Ok(Points::single()), |own| own.points(definition))?;
        if let Some(&(index, _)) = lists.iter().find(|list| columns.contains(&list.0)) {
            return Err(format!(
                "`{}` is a column of the points, so `--set` cannot give it a value too",
                inputs[index].name
            ));
        }
        let swept = lists.iter().filter(|list| list.1.len() > 1).map(|list| list.0);
        let swept: Vec<usize> = columns.iter().copied().chain(swept).collect();
        let mut names = swept.iter().map(|&index| &inputs[index].name);
        if let Some(name) =
            names.find(|name| notes.is_some_and(|own| own.compiled_in.contains(name)))
        {
            return Err(format!(
                "`{name}` enters a stoichiometry, so it takes one value and no sweep"
            ));
        }
        let (assigned, lists): (Vec<usize>, Vec<_>) = lists.into_iter().unzip();
        let (given, crossed) = ([columns, assigned].concat(), sweeps::crossed(&lists)?);
        if rows.len().saturating_mul(crossed.len()) > sweeps::MOST_POINTS {
            return Err(sweeps::too_many_points());
        }
        let complete = |row: &[f64], rest: &[f64]| {
            let mut point = defaults.to_vec();
            given
                .iter()
                .zip(row.iter().chain(rest))
                .for_each(|(&index, &value)| point[index] = value);
            point
        };
        let points =
            rows.iter().flat_map(|row| crossed.iter().map(|rest| complete(row, rest))).collect();
        Ok(Settings {
            inputs,
            declared: definition.declared_parameters,
            undefined,
            given,
            swept,
            points,
        })
    }

    /// The one point, for a subcommand that cannot sweep.
    pub fn only(&self, subcommand: &str) -> Result<&[f64], String> {
        let Some(&index) = self.swept.first() else { return Ok(&self.points[0]) };
        let name = &self.inputs[index].name;
        Err(format!("`{subcommand}` takes one value of `{name}`; only `check` and `test` sweep"))
    }

    /// False for a file's constant that has been given no value.
    pub fn has_value(&self, index: usize) -> bool {
        self.given.contains(&index)
            || self.undefined.iter().all(|constant| constant.parameter != index)
    }

    /// Whether a result lists it. The other values of a file are many, and only listed if they are set.
    pub fn is_listed(&self, index: usize) -> bool {
        self.has_value(index) && (index < self.declared || self.given.contains(&index))
    }

    /// Refuses to go on without the model's own constants, or without one that is `read`.
    pub fn require(&self, read: impl Fn(usize) -> bool) -> Result<(), String> {
        let needed =
            self.undefined.iter().filter(|constant| constant.in_model || read(constant.parameter));
        let missing =
            needed.map(|constant| constant.parameter).filter(|&index| !self.has_value(index));
        let names: Vec<&str> = missing.map(|index| &*self.inputs[index].name).collect();
        let advice: Vec<String> = names.iter().map(|name| format!("--set {name}=VALUE")).collect();
        let listed = names.join("`, `");
        let advice = advice.join(" ");
        match names.len() {
            0 => Ok(()),
            1 => Err(format!("the constant `{listed}` has no value; add `{advice}`")),
            _ => Err(format!("the constants `{listed}` have no values; add `{advice}`")),
        }
    }

    /// What sets a point apart from the others, such as ` with k=2, n=5`; nothing if it is the only one.
    pub fn label(&self, point: usize) -> String {
        let show = |&index: &usize| {
            let Input { name, kind, .. } = &self.inputs[index];
            format!("{name}={}", kind.show(self.points[point][index]))
        };
        let shown: Vec<String> = self.swept.iter().map(show).collect();
        if shown.is_empty() { String::new() } else { format!(" with {}", shown.join(", ")) }
    }

    /// Each parameter that was set, with its value at a point.
    pub fn given_at(&self, point: usize) -> impl Iterator<Item = (&'t Input, f64)> {
        self.given.iter().map(move |&index| (&self.inputs[index], self.points[point][index]))
    }

    /// Each parameter that has a value at a point.
    pub fn named(&self, point: usize) -> impl Iterator<Item = (&'t Input, f64)> {
        let all = self.inputs.iter().zip(self.points[point].iter().copied()).enumerate();
        all.filter(|(index, _)| self.is_listed(*index)).map(|(_, pair)| pair)
    }
}

/// `NAME=VALUES`, as the index of a parameter and those values.
fn assignment(
    definition: &Definition,
    undefined: &[UndefinedConstant],
    defaults: &[f64],
    text: &str,
) -> Result<(usize, Vec<f64>), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    let (inputs, name) = (&definition.parameters, name.trim());
    let index = names::find("parameter", name, inputs.iter().map(|input| &*input.name))
        .map_err(|unknown| definition.why_unsettable(name).map_or(unknown, str::to_owned))?;
    let Input { name, kind, .. } = &inputs[index];
    let is_fraction = *kind == Kind::Integer && values::real(value).is_ok_and(|x| x.fract() != 0.0);
    let explain = |cause| match is_fraction {
        true if index >= definition.declared_parameters
            || undefined.iter().any(|constant| constant.parameter == index) =>
        {
            format!("{cause}, and the file declares `{name}` as an integer")
        }
        true => format!(
            "{cause}, and `{name}` is an integer; if it need not be, declare it with a point, as in `param {name} = {:?}`",
            defaults[index]
        ),
        false => cause,
    };
    Ok((index, sweeps::points(*kind, value).map_err(explain)?))
}
