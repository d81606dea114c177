import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { toggled } from "../lib/lists";
import { memo } from "../lib/memo";
import { useHandler } from "../lib/useHandler";
import { useSize } from "../lib/useSize";
import { Button } from "./Button";
import { patchOf, valueOf, type Field, type Numbers } from "./fields";
import { NumberField } from "./NumberField";

const ROW_PX = 32; // as in controls.css
const SPARE_ROWS = 2;

interface Props<Key extends string, Item> {
  /** What one row is called: "Mode". */
  noun: string;
  fields: readonly Field<Key>[];
  items: readonly Item[];
  /** May throw, to refuse a value beside its field. */
  onChange: (index: number, patch: NoInfer<Numbers<Key>>) => void;
  /** Missing while rows cannot be deleted. */
  onDelete?: (index: number) => void;
  selected?: readonly number[];
  onSelect?: (indices: number[]) => void;
  /** A column that is only read. */
  aside?: { heading: string; text: (item: Item) => string };
}

interface RowProps {
  noun: string;
  fields: readonly Field<string>[];
  item: Numbers<string>;
  index: number;
  aside?: string;
  /** Missing where rows cannot be selected. */
  selected?: boolean;
  deletable: boolean;
  onChange: (index: number, patch: Numbers<string>) => void;
  onDelete: (index: number) => void;
  onPick: (index: number, adding: boolean) => void;
}

const Row = memo(
  ({ noun, fields, item, index, aside, selected, deletable, onChange, onDelete, onPick }: RowProps) => (
    <tr class={selected ? "selected" : ""} aria-rowindex={index + 2}>
      <th scope="row">
        {selected === undefined ? (
          index + 1
        ) : (
          <button
            type="button"
            aria-label={`Select ${noun.toLowerCase()} ${index + 1}`}
            aria-pressed={selected}
            onClick={(event) => onPick(index, event.shiftKey || event.ctrlKey || event.metaKey)}
          >
            {index + 1}
          </button>
        )}
      </th>
      {aside !== undefined && <td class="aside">{aside}</td>}
      {fields.map((field) => (
        <td key={field.key}>
          <NumberField
            label={`${noun} ${index + 1} ${field.label.toLowerCase()}`}
            value={valueOf(item, field)}
            quantity={field}
            onChange={(value) => onChange(index, patchOf(field, value))}
          />
        </td>
      ))}
      {deletable && (
        <td>
          <Button
            iconOnly
            icon="close"
            label={`Delete ${noun.toLowerCase()} ${index + 1}`}
            onClick={() => onDelete(index)}
          />
        </td>
      )}
    </tr>
  ),
);

/** Exact values. Only the rows in view are drawn, and only when they change, so a drag of hundreds stays smooth. */
export function NumberTable<Key extends string, Item extends Numbers<Key>>(props: Props<Key, Item>) {
  const { noun, fields, items, onChange, onDelete, selected = [], onSelect, aside } = props;
  const box = useRef<HTMLDivElement>(null);
  const { height } = useSize(box);
  const [scrolled, setScrolled] = useState(0);
  const first = Math.max(0, Math.min(items.length, Math.floor(scrolled / ROW_PX)) - SPARE_ROWS);
  const end = Math.min(items.length, Math.ceil((scrolled + height) / ROW_PX) + SPARE_ROWS);
  const newest = selected.at(-1);

  useLayoutEffect(() => {
    const view = box.current;
    if (!view || newest === undefined) return;
    const top = newest * ROW_PX;
    view.scrollTop = Math.min(top, Math.max(view.scrollTop, top + 2 * ROW_PX - view.clientHeight));
  }, [newest]);

  const actions = {
    onChange: useHandler(onChange),
    onDelete: useHandler((index: number) => onDelete?.(index)),
    onPick: useHandler((index: number, adding: boolean) =>
      onSelect?.(adding ? toggled(selected, index) : [index]),
    ),
  };
  const row = (item: Item, index: number) => (
    <Row
      key={index}
      {...{ noun, fields, item, index, ...actions }}
      aside={aside?.text(item)}
      selected={onSelect && selected.includes(index)}
      deletable={onDelete !== undefined}
    />
  );
  const gap = (rows: number) =>
    rows > 0 && <tr aria-hidden="true" style={{ height: `${rows * ROW_PX}px` }} />;

  return (
    <div ref={box} class="table numbers" onScroll={(event) => setScrolled(event.currentTarget.scrollTop)}>
      <table aria-label={`${noun} values`} aria-rowcount={items.length + 1}>
        <thead>
          <tr aria-rowindex={1}>
            <th scope="col">#</th>
            {aside && (
              <th scope="col" class="aside">
                {aside.heading}
              </th>
            )}
            {fields.map((field) => (
              <th key={field.key} scope="col" title={field.help}>
                {field.label}
              </th>
            ))}
            {onDelete && <td />}
          </tr>
        </thead>
        <tbody>
          {gap(first)}
          {items.slice(first, end).map((item, offset) => row(item, first + offset))}
          {gap(items.length - end)}
        </tbody>
      </table>
    </div>
  );
}
