import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { type Box, layOut, type Shape } from "./layout.js";

const [SMALLEST, SMALLEST_AT_FIRST, LARGEST, STEP] = [0.1, 0.7, 1.5, 1.25];

interface Props {
  shape: Shape;
  /** It is brought into view, and its edges stand out. */
  selected?: string;
  draw(node: Shape["nodes"][number], box: Box): VNode;
}

/** Nodes are links and buttons above a drawing of the edges, so the keyboard and the browser's search reach them. */
export function Diagram({ shape, selected, draw }: Props): VNode {
  const { width, height, boxes, edges } = useMemo(() => layOut(shape), [JSON.stringify(shape)]);
  const view = useRef<HTMLDivElement>(null);
  const [scale, setScale] = useState(1);
  const zoomTo = (wanted: number): void => setScale(Math.max(Math.min(wanted, LARGEST), SMALLEST));
  const fitting = (): number => Math.min((view.current?.clientWidth ?? width) / width, 1);

  useLayoutEffect(() => zoomTo(Math.max(fitting(), SMALLEST_AT_FIRST)), [width]);
  useLayoutEffect(() => {
    const [box, element] = [
      boxes.get(selected ?? "") ?? [...boxes.values()].sort((a, b) => a.left - b.left)[0],
      view.current,
    ];
    if (!box || !element) return;
    element.scrollTo(
      (box.left + box.width / 2) * scale - element.clientWidth / 2,
      box.top * scale - element.clientHeight / 2,
    );
  }, [selected, scale, boxes]);

  function drag({ buttons, movementX, movementY, pointerType }: PointerEvent): void {
    if (buttons === 1 && pointerType === "mouse") view.current?.scrollBy(-movementX, -movementY);
  }

  return (
    <div class="diagram card">
      <div class="row zoom">
        <button type="button" aria-label="Zoom out" onClick={() => zoomTo(scale / STEP)}>
          −
        </button>
        <button type="button" aria-label="Zoom in" onClick={() => zoomTo(scale * STEP)}>
          +
        </button>
        <button
          type="button"
          onClick={() => zoomTo(Math.min(fitting(), (view.current?.clientHeight ?? height) / height))}
        >
          Fit
        </button>
      </div>
      <div ref={view} class="view" onPointerMove={drag}>
        <div class="sheet" style={{ width: `${width}px`, height: `${height}px`, zoom: scale }}>
          <svg width={width} height={height} aria-hidden="true">
            <marker
              id="arrow"
              viewBox="0 0 8 8"
              refX="7"
              refY="4"
              markerWidth="8"
              markerHeight="8"
              markerUnits="userSpaceOnUse"
              orient="auto"
            >
              <path d="M0 0 8 4 0 8z" />
            </marker>
            {edges.map(({ from, to, path }) => (
              <path
                key={`${from} ${to}`}
                d={path}
                class={from === selected || to === selected ? "edge near" : "edge"}
              />
            ))}
          </svg>
          {edges.map(
            ({ label, x, y }) =>
              label && (
                <span key={`${x} ${y}`} class="edge-label" style={{ left: `${x}px`, top: `${y}px` }}>
                  {label}
                </span>
              ),
          )}
          {shape.nodes.map((node) => draw(node, boxes.get(node.id) as Box))}
        </div>
      </div>
    </div>
  );
}

export function placed({ left, top, width, height }: Box): Record<string, string> {
  return { left: `${left}px`, top: `${top}px`, width: `${width}px`, height: `${height}px` };
}
