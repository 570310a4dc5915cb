//! The whole program for some files and formulas, as the command `smcce` asks for it.
//!
//! Its input is a list of strings in threes: what something is, what the user called it, and the
//! file that holds its text.

use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream};
use quote::quote;

use crate::diagnostics::{Diagnostics, File, Outcome, Site};
use crate::driver::{self, Analysis};
use crate::import::{self, Disk, Files};
use crate::syntax::{self, Dialect, FilePath, Header, Name, Source};

/// What starts each error that is the user's to read. The command looks for it.
const MARK: &str = "smcce: ";

/// One thing on the command line.
pub struct Input {
    pub role: String,
    pub name: String,
    pub path: String,
}

/// A word that stands for some properties, and their names.
pub struct Group {
    word: String,
    is_file: bool,
    properties: Vec<String>,
}

pub fn expand(input: TokenStream) -> TokenStream {
    let strings = input.into_iter().filter_map(|tree| syn::parse2::<syn::LitStr>(tree.into()).ok());
    let strings: Vec<String> = strings.map(|literal| literal.value()).collect();
    let inputs =
        strings.as_chunks().0.iter().cloned().map(|[role, name, path]| Input { role, name, path });
    generate(&inputs.collect::<Vec<_>>(), &mut Disk::default()).unwrap_or_else(|errors| {
        let errors = errors.iter().map(|error| format!("{MARK}{error}"));
        quote!(#(::core::compile_error!(#errors);)* fn main() {})
    })
}

pub fn generate(inputs: &[Input], files: &mut dyn Files) -> Result<TokenStream, Vec<String>> {
    let root = quote!(::smcce);
    let mut diagnostics = Diagnostics::standalone();
    let texts =
        |diagnostics: &Diagnostics| diagnostics.messages().into_iter().map(|m| m.1).collect();
    let (source, groups) =
        read(inputs, files, &root, &mut diagnostics).map_err(|_| texts(&diagnostics))?;
    let undefined = source.undefined.clone();
    let analysis: Analysis = driver::conclude(source, diagnostics);
    let (model, messages): (_, Vec<String>) = (&analysis.model, texts(&analysis.diagnostics));
    let place = |name: &String| model.asked().iter().position(|property| property.name == *name);
    let formulas = groups.iter().filter(|group| !group.is_file).flat_map(|group| &group.properties);
    let refusals: Vec<String> =
        formulas.filter_map(|name| model.properties[place(name)?].refusal.clone()).collect();
    if analysis.diagnostics.failed() || !refusals.is_empty() {
        return Err(if analysis.diagnostics.failed() { messages } else { refusals });
    }
    let undefined = undefined.iter().filter_map(|(name, in_model)| {
        let index = model.parameters.iter().position(|parameter| parameter.name == *name)?;
        Some(quote!(#root::__private::program::UndefinedConstant { parameter: #index, in_model: #in_model }))
    });
    let groups = groups.iter().map(|Group { word, is_file, properties }| {
        let places = properties.iter().filter_map(place);
        quote!(#root::__private::program::Group { word: #word, is_file: #is_file, properties: &[#(#places),*] })
    });
    let main = quote! {
        fn main() -> ::std::process::ExitCode {
            #root::__private::program::run::<Model>(&#root::__private::program::Compiled {
                warnings: &[#(#messages),*],
                undefined: &[#(#undefined),*],
                groups: &[#(#groups),*],
            })
        }
    };
    let code =
        driver::generate(Analysis { diagnostics: Diagnostics::default(), ..analysis }, &root, None);
    Ok(quote!(#code #main))
}

fn read(
    inputs: &[Input],
    files: &mut dyn Files,
    root: &TokenStream,
    diagnostics: &mut Diagnostics,
) -> Outcome<(Source, Vec<Group>)> {
    let with = |role: &'static str| inputs.iter().filter(move |input| input.role == role);
    let mut load = |role, diagnostics: &mut Diagnostics| -> Outcome<Vec<(&Input, Rc<File>)>> {
        let mut one = |input: &Input| {
            let name = if role == "formula" { "<formula>" } else { &input.name };
            let path =
                FilePath { text: input.path.clone(), site: diagnostics.site(Span::call_site()) };
            import::read_as(name, &path, files, diagnostics)
        };
        with(role).map(|input| Ok((input, one(input)?))).collect()
    };
    let Some((_, model)) = load("model", diagnostics)?.pop() else {
        return Err(diagnostics.error(Site::default(), "there is no model"));
    };
    let (mut queries, formulas) = (load("properties", diagnostics)?, load("formula", diagnostics)?);
    let (in_prism, own): (Vec<_>, Vec<_>) =
        formulas.into_iter().partition(|(_, file)| import::is_prism_query(file));
    queries.extend(in_prism);

    let (dialect, mut source) = match language(&model) {
        Some(dialect) => (dialect, Source::default()),
        None => syntax::parse_text(&model.in_own_language(), diagnostics)?,
    };
    name_model(&mut source, &model);
    if let Some(given) = with("molecules").next() {
        if dialect != Dialect::Sbml {
            return Err(diagnostics.error(model.site, "`--molecules` is only for an SBML file"));
        }
        source.molecules = Some((given.name.parse().ok(), model.site));
    }
    let query_files: Vec<_> = queries.iter().map(|(_, file)| file.clone()).collect();
    let ranges = import::add(&mut source, dialect, root, &model, &query_files, diagnostics)?;
    let mut groups = Vec::new();
    for ((input, file), range) in queries.iter().zip(ranges) {
        let is_file = input.role == "properties";
        let properties = &mut source.properties[range];
        match properties {
            [] if !is_file => return Err(diagnostics.error_in(file, 0..0, "this asks nothing")),
            [only] if !is_file => only.name.text.clone_from(&input.name),
            _ => {}
        }
        let properties = properties.iter().map(|property| property.name.text.clone()).collect();
        groups.push(Group { word: input.name.clone(), is_file, properties });
    }
    for (Input { name, .. }, file) in own {
        source.properties.push(syntax::parse_formula(
            name,
            &file.in_own_language(),
            dialect,
            diagnostics,
        )?);
        groups.push(Group { word: name.clone(), is_file: false, properties: vec![name.clone()] });
    }
    with("free").for_each(|input| import::declare_if_free(&mut source, &input.name, model.site));
    Ok((source, groups))
}

/// A file's language, by its extension or else by its text. `None` stands for the macros' own.
fn language(file: &File) -> Option<Dialect> {
    match file.name.rsplit_once('.').map(|(_, end)| end.to_ascii_lowercase()).as_deref() {
        Some("smcce") => None,
        Some("xml" | "sbml") => Some(Dialect::Sbml),
        _ if file.text.trim_start().starts_with('<') => Some(Dialect::Sbml),
        Some("sm" | "pm" | "nm" | "prism") => Some(Dialect::Prism),
        _ => file.text.contains("endmodule").then_some(Dialect::Prism),
    }
}

/// The struct is always `Model`. A model without a name of its own is called after its file.
fn name_model(source: &mut Source, file: &File) {
    let stem = std::path::Path::new(&file.name).file_stem().unwrap_or_default().to_string_lossy();
    let (text, doc, discrete) = match source.header.take() {
        Some(Header { name, doc, discrete, .. }) => (name.text, doc, discrete),
        None => (stem.replace(char::is_control, " "), String::new(), false),
    };
    let name = Name { text, ident: Ident::new("Model", Span::call_site()), site: file.site };
    source.header = Some(Header {
        doc,
        attributes: Default::default(),
        visibility: Default::default(),
        name,
        discrete,
    });
}
