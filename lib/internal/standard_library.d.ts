// What lib/ uses beyond ES2023, for a project that vendors it and whose `lib` setting stops there.
// Nothing imports this file, since JSR refuses these directives in a package's modules.
/// <reference lib="es2024" />
/// <reference lib="esnext.disposable" />
