import "gustlet";

throw new Error("The setting WAREHOUSE_URL is missing");
