// Stream files to the visitor's own folder on the server.

/** Resolves to the files' labels, or to that of their folder. `report` gets the share that is sent. */
export async function upload(files, report) {
  const {uploadAddress, uploadLimit, uploadTotal, uploadFiles} = document.body.dataset
  const batch = files[0].webkitRelativePath ? `?batch=${Math.random().toString(36).slice(2)}` : ""
  // Such as the .DS_Store that macOS leaves in every folder.
  if (batch) files = files.filter((file) => !file.webkitRelativePath.includes("/."))
  const tooLarge = files.find((file) => file.size > uploadLimit)
  if (tooLarge) {
    const limit = `${uploadLimit / 2 ** 30} GB`
    throw new Error(`"${tooLarge.name}" exceeds the limit of ${limit} for one file. Put it in a data folder of the server.`)
  }
  const total = files.reduce((sum, file) => sum + file.size, 0) || 1
  if (total > uploadTotal || files.length > uploadFiles) {
    throw new Error(`These files exceed the limit of ${uploadTotal / 2 ** 30} GB and ${uploadFiles} files for your uploads. Put them in a data folder of the server.`)
  }
  const labels = new Set()
  let sent = 0
  for (const file of files) {
    const name = encodeURIComponent(file.webkitRelativePath || file.name)
    labels.add(await put(`${uploadAddress}/${name}${batch}`, file, (bytes) => report((sent + bytes) / total)))
    sent += file.size
  }
  return [...labels]
}

function put(address, file, report) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest()
    request.open("PUT", address)
    request.responseType = "json"
    request.upload.onprogress = (event) => report(event.loaded)
    request.onloadend = () => {
      const {label, error} = request.response ?? {}
      if (label) resolve(label)
      else reject(new Error(error ?? `The upload of "${file.name}" broke off. Check the connection, and try again.`))
    }
    request.send(file)
  })
}
