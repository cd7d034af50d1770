// Stream files to the visitor's own folder on the server.

/** Resolves to the files' labels. `report` gets the share that is sent. */
export async function upload(files, report) {
  const {uploadAddress, uploadLimit} = document.body.dataset
  const tooLarge = files.find((file) => file.size > uploadLimit)
  if (tooLarge) {
    const limit = `${uploadLimit / 2 ** 30} GB`
    throw new Error(`"${tooLarge.name}" exceeds the limit of ${limit} for one file. Put it in a data folder of the server.`)
  }
  const total = files.reduce((sum, file) => sum + file.size, 0) || 1
  const labels = []
  let sent = 0
  for (const file of files) {
    labels.push(await put(`${uploadAddress}/${encodeURIComponent(file.name)}`, file, (bytes) => report((sent + bytes) / total)))
    sent += file.size
  }
  return labels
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
