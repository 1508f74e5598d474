import js from "@eslint/js";

export default [
  { ignores: ["**/{api,calls,circuits,dom,main,node}.js"] }, // as in tsconfig.json
  js.configs.recommended,
  { rules: { "no-undef": "off", eqeqeq: "error", "no-var": "error", "prefer-const": "error", "no-shadow": "error" } }, // tsc knows the browser's names
];
