"""The Kilby benchmark files: which they are, whose they are and where they are kept."""

from pathlib import Path

from platformdirs import user_cache_path

ADDRESS = (
    "https://raw.githubusercontent.com/mjakobczyk/vrp/"
    "1a596d0308d393d3cea69d16efe6abc83a6a35e1/resources/benchmark"
)
CREDIT = (
    "Days by Kilby, Prosser and Shaw (1998), published by Okulewicz (doi:10.17632/3fwc3twwn6.5),\n"
    "as copied in github.com/mjakobczyk/vrp."
)
SHA256 = {
    "big_tai385D.vrp": "bd6d6875ce51f0d45ff3348ef343742a5d98e6a5cbde33b557e5c097b763d1eb",
    "c50D.vrp": "78ba1b477178a2be09f188ffb55b4b9cbd183e78d0e8b3cc80fbebe7bfdb3a71",
    "c75D.vrp": "7f4b94203c7122e840a899230d1094738fc7a6d2e5d1091ef9f1a8ee76ae33ac",
    "c100D.vrp": "32d18fafc785ea70adb1e0f9f5d06349d9e1a55f19206d1417d1b64e29acad79",
    "c100bD.vrp": "181c010d1963976fb63c562eebcffa5672109f2dc48f42ca66b5088edf6a4dbe",
    "c120D.vrp": "d4ea75939dc7260088e5fa02b7c4edd948c30aed3917a92dec10574abd21353a",
    "c150D.vrp": "a2710564f417b8410f0b050d12098bd4c395e92270ab0c6b07a69e3f61ee0692",
    "c199D.vrp": "89d8b5b16d3f366b594fb5f80244aec92e7cea704bfead2aef952a439a2f9010",
    "f71D.vrp": "502032d88cd704ae3f1675e822b350f23c0e73df6326c3660f07f9488d753017",
    "f134D.vrp": "16482b97008ee34647e77334e1580079bf720edd7a2951ab61d4125be2033b16",
    "tai75aD.vrp": "4cef8dc84c9c960ec68f49eb8ca0c2479d170b5f80beb6aa6f762e4d5f81fb50",
    "tai75bD.vrp": "8950b367a22044738ba664f16bf9672ae26d8a6c8b2a6c87310e9fda225e95a5",
    "tai75cD.vrp": "71a64c65b0ff9023d92c39e87478095f9cf35f6e1ec9ed0b0afc0322b026d037",
    "tai75dD.vrp": "67a5daa6ad2fbeda8059ef59e78325dc1ad594847fdf5a9e7faa67731fa51b27",
    "tai100aD.vrp": "cbfffe53027caa472f97d53a275c17dca2cba6cfd756294a689bfde89b4dd0b3",
    "tai100bD.vrp": "33bc3be192b70f5b97674c5190b0a4123c54eceb5146294104fdbd25490857ad",
    "tai100cD.vrp": "27f45cfd68c134e73ba2b627ae0adc5e713d284ccf86db8a8518bd02c560b497",
    "tai100dD.vrp": "67b21c3b3c5ef68f10012931d9ad2e78caa5f6c671960dadaa4cccd3db1d5ae7",
    "tai150aD.vrp": "79df68aa694457a2f01b42d510926645e8162ae6b4e55985882dac6af508cbad",
    "tai150bD.vrp": "6ecc3dbe9a4f32aab3aacb66e6dfeacc0edc38821ffb5ba9ba9ade42255c4ac1",
    "tai150cD.vrp": "e0b55d71ddb0330b960cbb697d76990af7d165b56fbd0bdb183988543d46d814",
    "tai150dD.vrp": "bf331fca3c85c3f6ee8ed263df8349237c5c4da3742fec1189f9a2f0f8442cee",
}


def cache_folder() -> Path:
    return user_cache_path("dispatcher", appauthor=False) / "kilby"
