/** For every command of a lab. Not every root shell has sbin on its PATH. */
export const ENV = {
  ...process.env,
  PATH: `${process.env.PATH}:/usr/sbin:/sbin`,
  LC_ALL: 'C.UTF-8',
  // Each namespace has its own.
  TMPDIR: '/var/tmp',
};
