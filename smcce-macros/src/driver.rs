//! Runs the stages in order.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote;

use crate::diagnostics::Diagnostics;
use crate::emit::Form;
use crate::import::{self, Disk, Files};
use crate::ir::Model;
use crate::monitor::{self, Monitor, Temporal};
use crate::syntax::{self, Dialect, Header, Source};
use crate::{check, emit, lower};

/// A model after every stage but the last. It is only whole if no error was reported.
pub struct Analysis {
    pub header: Option<Header>,
    pub model: Model,
    /// The variables that each command reads.
    pub reads: Vec<Vec<usize>>,
    pub monitors: Vec<Monitor>,
    pub diagnostics: Diagnostics,
}

/// The code for `root; items`, where `root` is the path of the `smcce` crate.
///
/// Our own tests put `[sparse]` or `[dense]` before that, to compare the two forms on one model.
pub fn expand(input: TokenStream, dialect: Dialect) -> TokenStream {
    let mut input = input.into_iter().peekable();
    let forced = input.next_if(
        |tree| matches!(tree, TokenTree::Group(group) if group.delimiter() == Delimiter::Bracket),
    );
    let form = forced
        .map(|name| if name.to_string().contains("sparse") { Form::Sparse } else { Form::Dense });
    let ends_root = |tree: &TokenTree| matches!(tree, TokenTree::Punct(p) if p.as_char() == ';');
    let root: TokenStream = input.by_ref().take_while(|tree| !ends_root(tree)).collect();
    let mut disk = Disk::default();
    let analysis = analyse(input.collect(), dialect, &root, &mut disk);
    let code = generate(analysis, &root, form);
    // Including a file is how a macro makes Cargo rebuild when the file changes.
    let paths = disk.found.iter().filter_map(|path| path.to_str());
    quote!(#code #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#paths);)*)
}

pub fn analyse(
    items: TokenStream,
    dialect: Dialect,
    root: &TokenStream,
    files: &mut dyn Files,
) -> Analysis {
    let mut diagnostics = Diagnostics::default();
    let mut source = syntax::parse(items, dialect, &mut diagnostics);
    if import::import(&mut source, dialect, root, files, &mut diagnostics).is_err() {
        // What is missing from a broken file is not worth an error at each use.
        let model = lower::lower(&source, &mut Diagnostics::default());
        return Analysis {
            header: source.header,
            model,
            reads: Vec::new(),
            monitors: Vec::new(),
            diagnostics,
        };
    }
    conclude(source, diagnostics)
}

/// The stages from a whole syntax tree on.
pub fn conclude(source: Source, mut diagnostics: Diagnostics) -> Analysis {
    let mut model = lower::lower(&source, &mut diagnostics);
    let reads = check::check(&model, &mut diagnostics);
    let monitors = monitors(&mut model, &mut diagnostics);
    Analysis { header: source.header, model, reads, monitors, diagnostics }
}

pub fn generate(analysis: Analysis, root: &TokenStream, form: Option<Form>) -> TokenStream {
    let Analysis { header, model, reads, monitors, diagnostics } = analysis;
    let mut output = diagnostics.to_tokens();
    output.extend(header.map(|header| match diagnostics.failed() {
        true => emit::stub(root, &header, model),
        false => emit::model(root, &header, model, &reads, &monitors, form),
    }));
    output
}

/// One monitor for each property, unless an error is reported.
fn monitors(model: &mut Model, diagnostics: &mut Diagnostics) -> Vec<Monitor> {
    let mut monitors = Vec::new();
    for property in &mut model.properties {
        let compiled = monitor::compile(&property.formula, &mut model.graph).or_else(|error| {
            let site = error
                .site
                .and_then(|site| model.windows.get(site))
                .map_or(property.site, |&site| site);
            if diagnostics.is_in_file(site) {
                property.refusal =
                    Some(diagnostics.set_aside(site, &property.name, &error.message));
            } else {
                diagnostics.error(site, error.message);
            }
            monitor::compile(&Temporal::Const(false), &mut model.graph)
        });
        monitors.extend(compiled.map(|mut monitor| {
            monitor.atoms.extend(property.stops.iter().flatten().map(|stop| stop.0));
            if property.stops.is_some() || property.quantity.is_some() {
                monitor.syntax.clear();
            }
            monitor
        }));
    }
    monitors
}
