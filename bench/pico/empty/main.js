/** The firmware that the size in ROM is measured from: the SDK and its io modules alone. */

export default function () {}
