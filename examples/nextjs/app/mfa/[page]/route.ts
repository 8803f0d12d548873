export { GET, POST } from "mfad/next";
