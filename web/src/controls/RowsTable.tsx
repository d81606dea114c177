import type { ComponentChildren } from "preact";
import { patched, without } from "../lib/lists";
import { Button } from "./Button";
import { patchOf, valueOf, type Field, type Numbers } from "./fields";
import { NumberField } from "./NumberField";

export interface Column<Item> {
  heading: string;
  /** `label` names the cell's control, and `set` changes its row. */
  cell: (item: Item, set: (patch: Partial<Item>) => void, label: string, index: number) => ComponentChildren;
}

export function numberColumn<Key extends string, Item extends Numbers<Key>>(field: Field<Key>): Column<Item> {
  return {
    heading: field.label,
    cell: (item, set, label) => (
      <NumberField
        label={label}
        value={valueOf(item, field)}
        quantity={field}
        onChange={(value) => set(patchOf(field, value) as Partial<Item>)}
      />
    ),
  };
}

interface Props<Item> {
  /** What one row is called: "Route". */
  noun: string;
  items: readonly Item[];
  columns: Column<Item>[];
  /** Shown in place of a table with no rows. */
  empty: string;
  /** Rows cannot be deleted. */
  fixed?: boolean;
  onChange: (items: Item[]) => void;
}

/** A list of settings, with any controls in its cells. */
export function RowsTable<Item>({ noun, items, columns, empty, fixed, onChange }: Props<Item>) {
  if (items.length === 0) return <p class="empty">{empty}</p>;
  return (
    <div class="table rows">
      <table aria-label={`${noun} settings`}>
        <thead>
          <tr>
            {columns.map(({ heading }) => (
              <th key={heading} scope="col">
                {heading}
              </th>
            ))}
            {!fixed && <td />}
          </tr>
        </thead>
        <tbody>
          {items.map((item, index) => (
            <tr key={index}>
              {columns.map(({ heading, cell }) => (
                <td key={heading} data-heading={heading}>
                  {cell(
                    item,
                    (patch) => onChange(patched(items, index, patch)),
                    `${noun} ${index + 1} ${heading.toLowerCase()}`,
                    index,
                  )}
                </td>
              ))}
              {!fixed && (
                <td>
                  <Button
                    iconOnly
                    icon="close"
                    label={`Delete ${noun.toLowerCase()} ${index + 1}`}
                    onClick={() => onChange(without(items, [index]))}
                  />
                </td>
              )}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
