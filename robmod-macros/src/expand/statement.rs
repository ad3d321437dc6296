//! Statements.

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::Ident;
use syn::ext::IdentExt;
use syn::spanned::Spanned;

use super::{Expander, hidden, in_every_scenario};
use crate::ast::{Binder, Constraint, Imported, Let, Objective, Relation, Rust, Statement, Var};

fn text(name: &Ident) -> String {
    name.unraw().to_string()
}

impl Expander<'_> {
    pub(super) fn statements(&self, statements: &[Statement]) -> TokenStream {
        statements.iter().map(|statement| self.statement(statement)).collect()
    }

    fn statement(&self, statement: &Statement) -> TokenStream {
        match statement {
            Statement::Var(var) => self.var(var),
            Statement::Uncertain(binder) => self.binder(binder),
            Statement::Use(name, imported) => import(name, imported),
            Statement::Let(binding) => self.binding(binding),
            Statement::For(loops, body) => {
                let (room, passes, statements) = (hidden("room"), hidden("passes"), self.statements(body));
                let check = body.iter().find_map(|statement| match statement {
                    Statement::Constraint(first) => Some(quote_spanned!(first.span=> #room.constraints(#passes)?;)),
                    _ => None,
                });
                self.loops(loops, quote!(#check #statements))
            }
            Statement::If(condition, then, otherwise) => {
                let (condition, then, otherwise) =
                    (self.rust(condition), self.statements(then), self.statements(otherwise));
                quote!(if #condition { #then } else { #otherwise })
            }
            Statement::Forall(binders, body) => {
                let (binders, body) = (binders.iter().map(|binder| self.binder(binder)), self.statements(body));
                quote!({ #(#binders)* #body })
            }
            Statement::Constraint(constraint) => self.constraint(constraint),
            Statement::Objective(objective) => self.objective(objective),
        }
    }

    fn via(&self, via: Option<&Rust>) -> Option<TokenStream> {
        let (krate, via) = (self.krate, via?);
        let method = self.constructed(via);
        Some(quote_spanned!(via.span()=> .via({ use #krate::via::*; ::core::clone::Clone::clone(#method) })))
    }

    fn var(&self, var: &Var) -> TokenStream {
        let (krate, model, family) = (self.krate, hidden("model"), hidden("family"));
        let (name, label, via) = (&var.name, text(&var.name), self.via(var.via.as_ref()));
        let (new, add) = if var.sees.is_empty() { ("new", "add_vars") } else { ("adaptive", "add_adaptive") };
        let (new, add) = (Ident::new(new, Span::call_site()), Ident::new(add, name.span()));
        let domain = var.domain.iter();
        let lower = var.lower.as_ref().map_or(quote!(f64::NEG_INFINITY), |bound| self.value(bound));
        let upper = var.upper.as_ref().map_or(quote!(f64::INFINITY), |bound| self.value(bound));
        let sees = var.sees.iter().map(|(source, picks)| {
            let picks = self.picks(picks);
            quote!(#family.sees(&#source, #picks);)
        });
        let entries = self.keyed_loops(&var.indices, |key| quote!(#family.push(#key, #lower, #upper); #(#sees)*));
        let added = quote_spanned!(name.span()=> #model.#add(#family)?);
        quote! {
            #[allow(unused_variables)]
            let #name = {
                let mut #family = #krate::Variables::#new(#label) #(.#domain())* #via;
                #entries
                #added
            };
        }
    }

    pub(super) fn binder(&self, binder: &Binder) -> TokenStream {
        let (model, keys, name) = (hidden("model"), hidden("keys"), &binder.name);
        let (label, set, span) = (text(name), self.constructed(&binder.set), binder.set.span());
        let declaration = match &binder.distribution {
            Some(distribution) => quote_spanned! {span=>
                #[allow(unused_variables)]
                let #distribution = #model.add_distribution(#label, #set)?;
                #[allow(unused_variables)]
                let #name = #distribution.outcome();
            },
            None => {
                let krate = self.located(span);
                let set = if matches!(binder.set, Rust::Call(_) | Rust::MethodCall(_)) {
                    set
                } else {
                    quote_spanned!(span=> (&&#krate::macro_support::Borrowed(#set)).robmod_set())
                };
                quote_spanned!(span=> let #name = #model.add_uncertain(#label, #krate::sets::ToSet::to_set(#set))?;)
            }
        };
        if binder.indices.is_empty() {
            return declaration;
        }
        let krate = self.krate;
        let entries = self.keyed_loops(&binder.indices, |key| quote!(#keys.push(#krate::data::Key::of(#key));));
        quote_spanned! {name.span()=>
            let mut #keys = ::std::vec::Vec::new();
            #entries
            #declaration
            let #name = #model.set_keys(&#name, #keys)?;
        }
    }

    fn binding(&self, binding: &Let) -> TokenStream {
        let (pattern, entries) = (&binding.pattern, hidden("entries"));
        let value = match (&binding.rust, &binding.value) {
            (Some(rust), _) => self.passed(rust),
            (None, Ok(value)) if binding.indices.is_empty() && binding.handle.is_some() => self.expr(value),
            (None, Ok(value)) if binding.indices.is_empty() => self.value(value),
            (None, Ok(value)) => {
                let (krate, label, value) =
                    (self.located(pattern.span()), quote!(#pattern).to_string(), self.expr(value));
                let loops = self
                    .keyed_loops(&binding.indices, |key| quote!(#entries.push((#krate::data::Key::of(#key), #value));));
                quote_spanned!(pattern.span()=> { let mut #entries = ::std::vec::Vec::new(); #loops #krate::Terms::new(#label, #entries)? })
            }
            (None, Err(error)) => error.to_compile_error(),
        };
        let value = self.by_scenario(binding.by_scenario.as_ref(), value, pattern.span());
        match (pattern, &binding.by_scenario) {
            (syn::Pat::Ident(name), Some(_)) => {
                let every = in_every_scenario(&name.ident);
                quote!(let #every = #value;)
            }
            _ => quote!(let #pattern = #value;),
        }
    }

    fn constraint(&self, constraint: &Constraint) -> TokenStream {
        let (model, built, via) = (hidden("model"), hidden("constraint"), self.via(constraint.via.as_ref()));
        let (subject, method, others) = match &constraint.relation {
            Relation::AtMost(left, right) => (left, quote!(at_most), vec![right]),
            Relation::AtLeast(left, right) => (left, quote!(at_least), vec![right]),
            Relation::Equal(left, right) => (left, quote!(equals), vec![right]),
            Relation::Between(lower, middle, upper) => (middle, quote!(between), vec![lower, upper]),
        };
        let (subject, others) = (self.expr(subject), others.into_iter().map(|other| self.value(other)));
        let label = constraint.label.as_ref().map(|label| {
            let (name, key) = (text(&label.name), self.key(&label.key));
            quote!(.named_at(#name, #key))
        });
        let span = constraint.label.as_ref().map_or(constraint.span, |label| label.name.span());
        let added = quote_spanned!(span=> #model.add(#built)?;);
        quote! {
            let #built = #subject.#method(#(#others),*) #label #via;
            #added
        }
    }

    fn objective(&self, objective: &Objective) -> TokenStream {
        let (krate, model, built) = (self.krate, hidden("model"), hidden("objective"));
        let (sense, expr, via) = (&objective.sense, self.expr(&objective.expr), self.via(objective.via.as_ref()));
        let label = objective.label.iter().map(|label| text(&label.name));
        quote_spanned! {sense.span()=>
            let #built = #krate::Objective::#sense(#expr) #(.named(#label))* #via;
            #model.set_objective(#built)?;
        }
    }
}

fn import(name: &Ident, imported: &Imported) -> TokenStream {
    let (model, label) = (hidden("model"), text(name));
    match imported {
        Imported::Var => quote_spanned!(name.span()=> let #name = #model.vars(#label)?;),
        Imported::Adaptive => quote_spanned!(name.span()=> let #name = #model.adaptive(#label)?;),
        Imported::Uncertain(distribution) => {
            let distribution = distribution.iter();
            quote_spanned!(name.span()=> let #name = #model.uncertain(#label)?; #(let #distribution = #model.distribution(#label)?;)*)
        }
    }
}
