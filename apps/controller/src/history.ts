// The runs in a data folder, for trends without a controller.
export { addToFolder, trendInFolder } from './service/folder-history.ts';
