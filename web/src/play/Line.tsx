// The rows of a pool's panel.
import type { ComponentChildren } from "preact";
import { Address } from "../controls/Address";
import { Button } from "../controls/Button";
import { optionsOf, Select } from "../controls/Choice";
import { without } from "../lib/lists";
import { attempt } from "../state/messages";

interface LineProps {
  name: string;
  help?: string;
  address?: string;
  children: ComponentChildren;
}

export function Line({ name, help, address, children }: LineProps) {
  return (
    <div class="line">
      <span class="line-name" title={help}>
        {name.replaceAll("_", " ")}
      </span>
      <div class="line-control">{children}</div>
      {address && <Address address={address} />}
    </div>
  );
}

interface NamesProps {
  /** What one is called: "morph". */
  noun: string;
  names: readonly string[];
  choices: readonly string[];
  onChange: (names: string[]) => Promise<unknown>;
}

/** A list of names that is added to at its end. */
export function Names({ noun, names, choices, onChange }: NamesProps) {
  return (
    <div class="chips">
      {names.map((name, index) => (
        <Button
          key={index}
          icon="close"
          label={name}
          aria-label={`Remove the ${noun} ${name}`}
          onClick={() => attempt(onChange(without(names, [index])))}
        />
      ))}
      <Select
        label={`Add a ${noun}`}
        value=""
        options={optionsOf(choices, "Add…")}
        onChange={(name) => attempt(onChange([...names, name]))}
      />
    </div>
  );
}
