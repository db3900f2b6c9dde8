export const isRejected = (route, daemon) => false;
