/** The apps that the sizes in ROM are measured from differ only in their manifests. */

export default function () {}
