//! A checked syntax tree to calls on the builder. No mathematics happens here.
//!
//! Each call carries the span of the user's token, so that its `#[track_caller]` line is the user's.

mod data;
mod expression;
mod loops;
mod statement;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::quote;
use syn::Ident;

use crate::ast::{Imported, Input, Product, Statement};

struct Expander<'a> {
    krate: &'a TokenTree,
    /// Whether constraints are gathered for one scenario, and added to the model later.
    collects: bool,
}

impl Expander<'_> {
    /// The name by which the expansion knows `robmod`, as if the user had written it at `span`.
    /// A path that starts with `$crate` would give errors the line of the whole macro call.
    fn located(&self, span: Span) -> Ident {
        Ident::new("__robmod", span)
    }
}

/// A local of the expansion, which the user's code cannot see or shadow.
fn hidden(name: &str) -> Ident {
    Ident::new(name, Span::mixed_site())
}

/// The `Vec` of a `let`'s values. Inside a loop over scenarios the name itself stands for one of them.
fn in_every_scenario(name: &Ident) -> Ident {
    hidden(&format!("_every_{}", syn::ext::IdentExt::unraw(name)))
}

pub fn input(input: &Input, product: Product) -> TokenStream {
    let (krate, model, room) = (&input.krate, hidden("model"), hidden("room"));
    let expander = Expander { krate, collects: false };
    let body = expander.statements(&input.statements);
    // The closure below takes what it might move, so it is given a clone where there can be one.
    let (custom, owned) = (&input.custom_sets, input.custom_sets.iter().map(|name| expander.owned(name)));
    let start = match &input.base {
        Some(base) => quote!(<#krate::Model as ::core::clone::Clone>::clone(&#base)),
        None => quote!(#krate::Model::new()),
    };
    let (items, result) = match product {
        Product::Model => handles(input),
        Product::Set => (quote!(), quote!(#model)),
    };
    let built = quote!({
        #items
        #[allow(non_snake_case, unused_parens, unused_braces, unused_imports, unused_mut, unreachable_code, clippy::all)]
        let built = {
            use #krate::macro_support::{prelude::*, root as __robmod};
            #(let #custom = #owned;)*
            #krate::macro_support::build(|| {
                let mut #model = #start;
                let #room = #krate::macro_support::Room::of(&#model);
                #body
                ::core::result::Result::Ok(#result)
            })
        };
        built
    });
    let blocks = input.blocks.iter().map(statement::text);
    if product == Product::Set { quote!(#krate::macro_support::set(#built, &[#(#blocks),*])) } else { built }
}

/// A struct with the model and a field for each name declared in it, and the expression that fills it.
fn handles(input: &Input) -> (TokenStream, TokenStream) {
    let (krate, model) = (&input.krate, hidden("model"));
    let vars = |adaptive: bool| if adaptive { quote!(#krate::Vars<#krate::Adaptive>) } else { quote!(#krate::Vars) };
    let field = |statement: &Statement| match statement {
        Statement::Var(var) => Some((var.name.clone(), vars(!var.sees.is_empty()))),
        Statement::Use(name, Imported::Var) => Some((name.clone(), vars(false))),
        Statement::Use(name, Imported::Adaptive) => Some((name.clone(), vars(true))),
        Statement::Use(name, Imported::Uncertain(_)) => Some((name.clone(), quote!(#krate::Uncertain))),
        Statement::Let(binding) => {
            let each = if binding.indices.is_empty() { quote!(#krate::Expr) } else { quote!(#krate::Terms) };
            Some((
                binding.handle.clone()?,
                binding.by_scenario.iter().fold(each, |each, _| quote!(::std::vec::Vec<#each>)),
            ))
        }
        _ => None,
    };
    let fields = |statement: &Statement| match statement {
        Statement::Uncertain(binder) => {
            binder.names().iter().map(|name| (name.clone(), quote!(#krate::Uncertain))).collect()
        }
        _ => Vec::from_iter(field(statement)),
    };
    let (names, types): (Vec<_>, Vec<_>) = input.statements.iter().flat_map(fields).unzip();
    let expr = quote!(impl ::core::convert::Into<#krate::Expr>);
    let edits = [
        (quote!(add), quote!(what: #krate::Constraint), quote!(what)),
        (quote!(set_objective), quote!(what: #krate::Objective), quote!(what)),
        (quote!(minimize), quote!(what: #expr), quote!(what)),
        (quote!(maximize), quote!(what: #expr), quote!(what)),
        (quote!(set_cost), quote!(what: #expr, cost: impl #krate::data::Number), quote!(what, cost)),
    ];
    let edits = edits.map(|(name, parameters, arguments)| {
        quote!(#[track_caller] fn #name(&mut self, #parameters) -> #krate::Result<()> { self.__model.#name(#arguments) })
    });
    let items = quote! {
        #[allow(non_snake_case, dead_code)]
        #[derive(Clone)]
        struct RobustModel { __model: #krate::Model, #(#names: #types,)* }
        impl ::core::ops::Deref for RobustModel {
            type Target = #krate::Model;
            fn deref(&self) -> &#krate::Model { &self.__model }
        }
        impl ::core::ops::DerefMut for RobustModel {
            fn deref_mut(&mut self) -> &mut #krate::Model { &mut self.__model }
        }
        // Through `DerefMut`, the arguments of these could not borrow a handle.
        #[allow(dead_code)]
        impl RobustModel { #(#edits)* }
        impl ::core::convert::From<RobustModel> for #krate::Model {
            fn from(declared: RobustModel) -> Self { declared.__model }
        }
        impl ::core::fmt::Display for RobustModel {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result { ::core::fmt::Display::fmt(&self.__model, f) }
        }
        impl ::core::fmt::Debug for RobustModel {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result { ::core::fmt::Display::fmt(&self.__model, f) }
        }
    };
    let by_scenario = input.statements.iter().filter_map(|statement| match statement {
        Statement::Let(binding) if !binding.by_scenario.is_empty() => {
            binding.handle.as_ref().map(|name| (name, in_every_scenario(name)))
        }
        _ => None,
    });
    let renamed = by_scenario.map(|(name, every)| quote!(let #name = #every;));
    (items, quote!({ #(#renamed)* RobustModel { __model: #model, #(#names,)* } }))
}
