import type { VNode } from "preact";
import { useId } from "preact/hooks";

export interface FieldProps {
  name: string;
  label: string;
  hint?: string | null;
  value?: string | number | null;
  type?: "text" | "number" | "password" | "date" | "datetime-local" | "lines";
  options?: readonly string[];
  required?: boolean;
  min?: number;
  max?: number;
  step?: number | "any";
  autocomplete?: "username" | "current-password" | "new-password" | "off";
}

/** It keeps its own text, which the form reads when it is sent. */
export function Field({
  label,
  hint,
  value,
  type = "text",
  options,
  min,
  max,
  step,
  autocomplete = "off",
  ...rest
}: FieldProps): VNode {
  const id = useId();
  const [common, initial] = [{ id, ...rest, "aria-describedby": hint ? `${id}-hint` : undefined }, String(value ?? "")];
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {options ? (
        <select {...common}>
          {options.map((option) => (
            <option key={option} {...{ defaultSelected: option === initial }}>
              {option}
            </option>
          ))}
        </select>
      ) : type === "lines" ? (
        <textarea {...common} rows={4} spellcheck={false} defaultValue={initial} />
      ) : (
        <input {...common} {...{ type: type as "text", min, max, step, autocomplete }} defaultValue={initial} />
      )}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Check({
  name,
  label,
  checked,
  hint,
}: Pick<FieldProps, "name" | "label" | "hint"> & { checked?: boolean }): VNode {
  return (
    <label class="check">
      <input type="checkbox" name={name} defaultChecked={checked} />
      {label}
      {hint && <small>{hint}</small>}
    </label>
  );
}
