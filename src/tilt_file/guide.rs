//! A guide as JSON. Its keys and each bin's levels are one string, since they are very many.

use std::sync::Arc;

use serde_json::{Value, json};
use smcce_core::__private::{Factor, Feature, Form, Guide, Ladder};

use super::diagram;
use super::fields::{count, field, line, list, numbers, words, write_line};

const DIAGRAM: &str = "diagram";
const LADDER: &str = "ladder";
/// The other forms.
const FORMS: [(Form, &str); 4] = [
    (Form::Cells, "cells"),
    (Form::Product, "product"),
    (Form::Sum, "sum"),
    (Form::Passage, "passage"),
];

pub(super) fn write(guide: &Guide, variables: &[String]) -> Value {
    let names =
        |read: &[usize]| read.iter().map(|&index| variables[index].clone()).collect::<Vec<_>>();
    let feature = |feature: &Feature| match feature {
        Feature::Sum(read) => json!({ "sum": names(read) }),
        Feature::Histogram(read) => json!({ "histogram": names(read) }),
        Feature::Aggregate(index) => json!({ "aggregate": index }),
    };
    let factor = |factor: &Factor| {
        let keys: Vec<String> = factor.keys.iter().map(|key| format!("{key:x}")).collect();
        let bin = |levels: &[i32]| levels.iter().map(i32::to_string).collect::<Vec<_>>().join(" ");
        json!({
            "features": factor.features.iter().map(feature).collect::<Value>(),
            "keys": keys.join(" "),
            "levels": factor.levels.chunks(keys.len().max(1)).map(bin).collect::<Value>(),
        })
    };
    let form = match &guide.form {
        Form::Ladder(_) => LADDER,
        own => FORMS.iter().find(|(form, _)| form == own).map_or(DIAGRAM, |(_, name)| name),
    };
    let mut written = json!({
        "form": form,
        "cuts": guide.cuts,
        "floor": guide.floor,
        "corrections": guide.corrections,
        "factors": guide.factors.iter().map(factor).collect::<Value>(),
    });
    if let Form::Diagram(own) = &guide.form {
        written[DIAGRAM] = diagram::write(own);
    } else if let Form::Ladder(own) = &guide.form {
        written[LADDER] = json!({ "ends": own.ends, "follows": own.follows, "lambdas": write_line(&own.lambdas) });
    }
    written
}

pub(super) fn read(guide: &Value, variables: &[String]) -> Result<Guide, String> {
    let factors = field(guide, "factors", Value::as_array)?.iter();
    Ok(Guide {
        form: match guide["form"].as_str() {
            Some(LADDER) => {
                let ladder = field(guide, LADDER, Some)?;
                let ends = field(ladder, "ends", |ends| list(ends, count))?;
                let follows = field(ladder, "follows", |own| list(own, Value::as_bool))?;
                Form::Ladder(Arc::new(Ladder {
                    ends,
                    follows,
                    lambdas: field(ladder, "lambdas", line)?,
                }))
            }
            Some(DIAGRAM) => Form::Diagram(Arc::new(diagram::read(field(guide, DIAGRAM, Some)?)?)),
            _ => field(guide, "form", |given| {
                FORMS.into_iter().find(|(_, name)| given == name).map(|form| form.0)
            })?,
        },
        cuts: field(guide, "cuts", numbers)?,
        floor: field(guide, "floor", Value::as_f64)?,
        corrections: field(guide, "corrections", |pairs| {
            list(pairs, |pair| numbers(pair)?.try_into().ok())
        })?,
        factors: factors.map(|factor| read_factor(factor, variables)).collect::<Result<_, _>>()?,
    })
}

fn read_factor(factor: &Value, variables: &[String]) -> Result<Factor, String> {
    let indices =
        |names: &Value| list(names, |name| variables.iter().position(|known| name == known));
    let feature = |feature: &Value| {
        let aggregate =
            || usize::try_from(feature["aggregate"].as_u64()?).ok().map(Feature::Aggregate);
        let histogram = || indices(&feature["histogram"]).map(Feature::Histogram);
        indices(&feature["sum"]).map(Feature::Sum).or_else(histogram).or_else(aggregate)
    };
    let bins = |bins: &Value| list(bins, |bin| words(bin, |word| word.parse().ok()));
    Ok(Factor {
        features: field(factor, "features", |features| list(features, feature))?,
        keys: field(factor, "keys", |keys| words(keys, |word| u64::from_str_radix(word, 16).ok()))?,
        levels: field(factor, "levels", bins)?.concat(),
    })
}
