"""Files laid out as publishers and instruments lay them out. The numbers in them are made up."""

import numpy as np
import pytest

from hvcore.data import read_series
from hvcore.data.timeline.grid import time_label

NAN = np.nan
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]

# name: (text, first time, last time, the series with their values)
FILES = {
    "Eurostat TSV": (
        "freq,unit,geo\\TIME_PERIOD\t2019-Q4 \t2020-Q1 \t2020-Q2 \t2020-Q3 \n"
        "Q,PC,AT\t4.5 \t4.6 b\t5.4 \t5.8 p\nQ,PC,BE\t: \t5.1 \t: c\t6.5 ep\n",
        "2019-10-01", "2020-07-01", {"Q,PC,AT": [4.5, 4.6, 5.4, 5.8], "Q,PC,BE": [NAN, 5.1, NAN, 6.5]},
    ),
    "Eurostat, old and newest first": (
        "unit,geo\\time\t2020M03 \t2020M02 \t2020M01 \nI15,DE\t105.7 \t105.6 \t105.2 \n"
        "I15,FR\t1.3 \t1.2 \t1.1 \n",
        "2020-01-01", "2020-03-01", {"I15,DE": [105.2, 105.6, 105.7], "I15,FR": [1.1, 1.2, 1.3]},
    ),
    "SDMX": (
        "DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,UNIT_MULT\n"
        + "".join(
            f"ESTAT:X(1.0),12/03/24 23:00:00,A,{geo},{2018 + i},{base + i / 2},{'p' * (i == 2)},0\n"
            for geo, base in (("AT", 1), ("BE", 5)) for i in range(3)
        ),
        "2018-01-01", "2020-01-01", {"AT": [1, 1.5, 2], "BE": [5, 5.5, 6]},
    ),
    "OECD": (
        '"LOCATION","INDICATOR","SUBJECT","MEASURE","FREQUENCY","TIME","Value","Flag Codes"\n'
        + "".join(
            f'"{geo}","CPI","{subject}","AGRWTH","M","2020-0{i + 1}",{base + i},\n'
            for geo, subject, base in (("AUS", "TOT", 1.5), ("AUS", "FOOD", 2.5), ("CAN", "TOT", 7.5))
            for i in range(3)
        ),
        "2020-01-01", "2020-03-01",
        {"AUS · TOT": [1.5, 2.5, 3.5], "AUS · FOOD": [2.5, 3.5, 4.5], "CAN · TOT": [7.5, 8.5, 9.5]},
    ),
    "ECB reference rates": (
        "Date,USD,JPY,CYP,\n2024-01-08,1.0946,158.17,N/A,\n2024-01-05,1.0921,158.57,N/A,\n"
        "2024-01-04,1.0953,157.91,N/A,\n",
        "2024-01-04", "2024-01-08", {"USD": [1.0953, 1.0921, 1.0946], "JPY": [157.91, 158.57, 158.17]},
    ),
    "ECB portal": (
        '"DATE","TIME PERIOD","HICP (ICP.M.U2)"\n"1997-01-31","1997Jan","2.0"\n"1997-02-28","1997Feb","1.8"\n'
        '"1997-03-31","1997Mar","1.6"\n',
        "1997-01-31", "1997-03-31", {"HICP (ICP.M.U2)": [2, 1.8, 1.6]},
    ),
    "Bundesbank": (
        '"";BBK01.SU0101;BBK01.SU0101_FLAGS\n"";Geldmarktsätze / Tagesgeld;\n'
        "Einheit;% p.a.;\nDimension;Eins;\n"
        "Stand vom;01.06.2012 09:15:10 Uhr;\n1960-01;3,50;\n1960-02;.;Kein Wert vorhanden\n1960-03;4,13;\n"
        '"";Bemerkung: Die Reihe endet.;\n',
        "1960-01-01", "1960-03-01", {"Geldmarktsätze / Tagesgeld": [3.5, NAN, 4.13]},
    ),
    "Yahoo": (
        "Date,Open,Adj Close,Volume\n2020-01-02,74.06,73.06,135480400\n2020-01-03,null,null,null\n"
        "2020-01-06,73.45,72.93,118387200\n",
        "2020-01-02", "2020-01-06",
        {
            "Open": [74.06, NAN, 73.45],
            "Adj Close": [73.06, NAN, 72.93],
            "Volume": [135480400, NAN, 118387200],
        },
    ),
    "yfinance, two tickers": (
        "Price,Close,Close,Volume,Volume\nTicker,AA,BB,AA,BB\nDate,,,,\n"
        "2020-03-06 00:00:00-05:00,1.5,2.5,10,20\n2020-03-09 00:00:00-04:00,1.6,2.4,11,21\n",
        "2020-03-06", "2020-03-09",
        {
            "Close · AA": [1.5, 1.6],
            "Close · BB": [2.5, 2.4],
            "Volume · AA": [10, 11],
            "Volume · BB": [20, 21],
        },
    ),
    "yfinance, one ticker": (
        "Price,Close,Volume\nTicker,AA,AA\nDate,,\n2020-03-06,1.5,10\n2020-03-09,1.6,11\n",
        "2020-03-06", "2020-03-09", {"Close": [1.5, 1.6], "Volume": [10, 11]},
    ),
    "Investing.com": (
        '"Date","Price","Vol.","Change %"\n"01/16/2024","4,765.98","1.1K","-0.37%"\n'
        '"01/12/2024","4,783.83","2.5M","0.08%"\n"01/11/2024","4,780.24","","-0.07%"\n',
        "2024-01-11", "2024-01-16",
        {"Price": [4780.24, 4783.83, 4765.98], "Vol.": [NAN, 2.5e6, 1100], "Change %": [-0.07, 0.08, -0.37]},
    ),
    "Nasdaq": (
        "Date, Close/Last, Volume\n02/28/2020, $273.36, 106721200\n02/27/2020, $273.52, 80151380\n",
        "2020-02-27", "2020-02-28", {"Close/Last": [273.52, 273.36], "Volume": [80151380, 106721200]},
    ),
    "Yahoo, pasted with a dividend": (
        "Date\tOpen\tClose\nFeb 12, 2024\t188.42\t187.15\nFeb 9, 2024\t0.24 Dividend\n"
        "Feb 9, 2024\t188.65\t188.85\nFeb 8, 2024\t189.39\t188.32\n",
        "2024-02-08", "2024-02-12", {"Open": [189.39, 188.65, 188.42], "Close": [188.32, 188.85, 187.15]},
    ),
    "Fama and French": (
        "This file was created using the 202312 database.\nThe 1-month return is from a vendor, Inc.\n\n"
        ",Mkt-RF,SMB\n" + "".join(f"1926{m:02},    {m}.50,   -{m}.25\n" for m in range(7, 13))
        + "\n Annual Factors: January-December \n,Mkt-RF,SMB\n  1927,   29.47,   -2.04\n"
        "  1928,   35.39,    4.51\n"
        "\nCopyright 2023\n",
        "1926-07-01", "1926-12-01",
        {"Mkt-RF": np.arange(7, 13) + 0.5, "SMB": -np.arange(7, 13) - 0.25},
    ),
    "NASA GISS CSV": (
        f"Land-Ocean: Global Means\nYear,{','.join(MONTHS)},J-D,D-N,DJF,MAM,JJA,SON\n"
        f"1880,{','.join(f'-.{m + 10}' for m in range(12))},-.17,***,***,-.12,-.16,-.20\n"
        f"1881,.20,.14{',***' * 16}\n",
        "1880-01-01", "1881-02-01", {"value": [*(-(np.arange(12) + 10) / 100), 0.2, 0.14]},
    ),
    "NASA GISS text": (
        "        GLOBAL Temperature Index in 0.01 degrees Celsius   base period: 1951-1980\n\n"
        + "".join(
            f"                                  AnnMean\nYear   {'  '.join(MONTHS)}    J-D  Year\n"
            f"{year} {''.join(f'{value + m:5}' for m in range(12))}    -17  {year}\n\n"
            for year, value in ((1880, -20), (1881, -8), (1882, 4))
        )
        + "Divide by 100 to get changes in degrees Celsius (deg-C).\nExample  --  Table Value :      40\n",
        "1880-01-01", "1882-12-01", {"value": np.arange(-20, 16)},
    ),
    "ONS": (
        '"Title","CPI ANNUAL RATE"\n"CDID","D7G7"\n"Source dataset ID","MM23"\n"PreUnit",""\n"Unit","%"\n'
        '"Release date","17-01-2024"\n"Next release","14 February 2024"\n"Important notes",\n'
        '"1989","5.2"\n"1990","7.0"\n"1989 Q1","5.0"\n"1989 Q2","5.3"\n'
        '"1989 JAN","4.9"\n"1989 FEB","5.0"\n"1989 MAR","5.1"\n"1989 APR","5.3"\n',
        "1989-01-01", "1989-04-01", {"CPI ANNUAL RATE": [4.9, 5, 5.1, 5.3]},
    ),
    "BLS flat file": (
        "series_id        \tyear\tperiod\t       value\tfootnote_codes\n"
        + "".join(
            f"{name}      \t{year}\t{period}\t       {base + i}\t\n"
            for name, base in (("CUUR0000SA0", 9.5), ("CUUR0000SA1", 19.5))
            for i, (year, period) in enumerate([(1913, "M11"), (1913, "M12"), (1913, "M13"), (1914, "M01")])
        ),
        "1913-11-01", "1914-01-01", {"CUUR0000SA0": [9.5, 10.5, 12.5], "CUUR0000SA1": [19.5, 20.5, 22.5]},
    ),
    "World Bank DataBank": (
        "Country Name,Country Code,Series Name,Series Code,2000 [YR2000],2001 [YR2001],2002 [YR2002]\n"
        "Chad,TCD,GDP,NY.1,1.5,..,2.5\nChad,TCD,CPI,FP.1,3,4,5\nPeru,PER,GDP,NY.1,6,7,8\n,,,,,,\n"
        "Data from database: World Development Indicators,,,,,,\nLast Updated: 12/18/2023,,,,,,\n",
        "2000-01-01", "2002-01-01",
        {"Chad · GDP": [1.5, NAN, 2.5], "Chad · CPI": [3, 4, 5], "Peru · GDP": [6, 7, 8]},
    ),
    "Our World in Data": (
        "Entity,Code,Year,co2,gdp\nChad,TCD,2000,1.5,10\nChad,TCD,2001,1.6,12\nWorld,,2000,7.5,70\n"
        "World,,2001,7.7,75\n",
        "2000-01-01", "2001-01-01",
        {
            "Chad · co2": [1.5, 1.6],
            "World · co2": [7.5, 7.7],
            "Chad · gdp": [10, 12],
            "World · gdp": [70, 75],
        },
    ),
    "case counts with dates across": (
        "Province/State,Country/Region,Lat,Long,1/22/20,1/23/20,1/24/20,1/25/20\n"
        ",Chad,15.4,18.7,0,1,3,7\nBC,Canada,53.7,-127.6,2,2,5,6\nON,Canada,51.2,-85.3,1,4,4,9\n",
        "2020-01-22", "2020-01-25",
        {"Chad": [0, 1, 3, 7], "BC · Canada": [2, 2, 5, 6], "ON · Canada": [1, 4, 4, 9]},
    ),
    "Statistics Canada": (
        '"REF_DATE","GEO","Products","UOM_ID","VECTOR","COORDINATE","VALUE","STATUS","DECIMALS"\n'
        + "".join(
            f'"2020-0{m}","Canada","{name}","17","v{k}","2.{k}","{100 * k + m}.5","","1"\n'
            for m in (1, 2, 3) for k, name in ((1, "Food"), (2, "Shelter"))
        ),
        "2020-01-01", "2020-03-01", {"Food": [101.5, 102.5, 103.5], "Shelter": [201.5, 202.5, 203.5]},
    ),
    "INSEE": (
        '"Libellé";"Indice des prix";"Codes"\n"idBank";"001759970";""\n'
        '"Dernière mise à jour";"12/01/2024 08:45";""\n'
        '"Période";"";""\n"2023-T3";"118.2";"A"\n"2023-T2";"117.9";"A"\n"2023-T1";"116.1";"A"\n',
        "2023-01-01", "2023-07-01", {"Indice des prix": [116.1, 117.9, 118.2]},
    ),
    "Campbell logger": (
        '"TOA5","Mast","CR1000","1234","Std.32","CPU:a.CR1","5678","Table1"\n'
        '"TIMESTAMP","RECORD","BattV","AirT"\n'
        '"TS","RN","Volts","Deg C"\n"","","Min","Avg"\n"2021-06-01 23:30:00",7,12.8,"NAN"\n'
        '"2021-06-01 24:00:00",8,12.7,14.5\n"2021-06-02 00:30:00",9,12.9,14.1\n',
        "2021-06-01 23:30:00", "2021-06-02 00:30:00",
        {"BattV": [12.8, 12.7, 12.9], "AirT": [NAN, 14.5, 14.1]},
    ),
    "HOBO logger": (
        '"Plot Title: 1023"\n"#","Date Time, GMT-04:00","Temp, °F (LGR S/N: 1023)","Stopped"\n'
        "1,06/15/21 11:00:00 AM,71.2,\n2,06/15/21 12:00:00 PM,72.5,\n3,06/15/21 01:00:00 PM,74.1,Logged\n",
        "2021-06-15 11:00:00", "2021-06-15 13:00:00", {"Temp, °F (LGR S/N: 1023)": [71.2, 72.5, 74.1]},
    ),
    "German logger": (
        "Datum;Uhrzeit;Temperatur;Feuchte\n30.01.2024;23:50;20,5 °C;45 %\n31.01.2024;00:00;-0,5 °C;46 %\n"
        ";00:10;19,0 °C;47 %\n",
        "2024-01-30 23:50:00", "2024-01-31 00:10:00",
        {"Temperatur": [20.5, -0.5, 19], "Feuchte": [45, 46, 47]},
    ),
    "DWD": (
        "STATIONS_ID;MESS_DATUM;QN_9;TT_TU;eor\n"
        + "".join(f"   44;20070401{h:02};    3;{v:>6};eor\n" for h, v in enumerate([8.1, -999, 7.4, 6.9])),
        "2007-04-01", "2007-04-01 03:00:00", {"QN_9": [3] * 4, "TT_TU": [8.1, NAN, 7.4, 6.9]},
    ),
    "KNMI": (
        "# SOURCE: a weather service\n# TG : mean temperature\n#\n# STN,YYYYMMDD,   TG,   RH\n#\n"
        "  260,20200101,    8,    0\n  260,20200102,   39,     \n  260,20200103,   76,   46\n",
        "2020-01-01", "2020-01-03", {"TG": [8, 39, 76], "RH": [0, NAN, 46]},
    ),
    "buoy": (
        "#YY  MM DD hh mm WDIR WSPD\n#yr  mo dy hr mn degT m/s\n2023 12 31 23 40 120  5.0\n"
        "2023 12 31 23 50 999 99.0\n2024 01 01 00 00 130  6.1\n2024 01 01 00 10 150  MM\n",
        "2023-12-31 23:40:00", "2024-01-01 00:10:00",
        {"WDIR": [120, NAN, 130, 150], "WSPD": [5, NAN, 6.1, NAN]},
    ),
    "USGS": (
        "# Data for 1 site\nagency_cd\tsite_no\tdatetime\t149_00060\t149_00060_cd\n5s\t15s\t20d\t14n\t10s\n"
        "USGS\t01646500\t2020-01-01\t9800\tA\nUSGS\t01646500\t2020-01-02\tIce\tA\n"
        "USGS\t01646500\t2020-01-03\t9100\tP\n",
        "2020-01-01", "2020-01-03", {"149_00060": [9800, NAN, 9100]},
    ),
    "NASA POWER": (
        "-BEGIN HEADER-\nDates (month/day/year): 01/01/2020 through 12/31/2020\n"
        "Value for missing data: -999\n"
        "-END HEADER-\nYEAR,DOY,T2M\n2020,365,1.5\n2020,366,-999\n2021,1,2.5\n",
        "2020-12-30", "2021-01-01", {"T2M": [1.5, NAN, 2.5]},
    ),
    "Open-Meteo": (
        "latitude,longitude,elevation,timezone\n52.52,13.42,38.0,GMT\n\ntime,temperature (°C),rain (mm)\n"
        "2024-01-01T00:00,4.5,0.00\n2024-01-01T01:00,4.1,0.20\n2024-01-01T02:00,3.9,0.10\n",
        "2024-01-01", "2024-01-01 02:00:00",
        {"temperature (°C)": [4.5, 4.1, 3.9], "rain (mm)": [0, 0.2, 0.1]},
    ),
    "Met Office station": (
        "Oxford\nLocation: 450900E 207200N, Lat 51.761 Lon -1.262, 63 metres amsl\n"
        "Missing data (more than 2 days missing in month) is marked by  ---.\n"
        "   yyyy  mm   tmax    rain\n              degC      mm\n   2022  11   12.4*   62.8\n"
        "   2022  12    ---    29.3\n   2023   1    8.4    25.9  Provisional\n",
        "2022-11-01", "2023-01-01", {"tmax": [12.4, NAN, 8.4], "rain": [62.8, 29.3, 25.9]},
    ),
    "sunspots": (
        "".join(
            f"{1749 + m // 12};{m % 12 + 1:02};{1749 + (m + 0.5) / 12:.3f}; {m * m % 17}.5\n"
            for m in range(14)
        ),
        "1749-01-01", "1750-02-01", {"column 4": np.arange(14) ** 2 % 17 + 0.5},
    ),
    "Shiller's months": (
        "Date,P\n1871.08,4.7\n1871.09,4.8\n1871.1,4.6\n1871.11,4.5\n1871.12,4.7\n1872.01,4.9\n",
        "1871-08-01", "1872-01-01", {"P": [4.7, 4.8, 4.6, 4.5, 4.7, 4.9]},
    ),
    "Google Trends": (
        "Category: All categories\n\nWeek,flu: (World),cold: (World)\n2020-01-05,50,31\n2020-01-12,100,<1\n"
        "2020-01-19,61,35\n",
        "2020-01-05", "2020-01-19", {"flu: (World)": [50, 100, 61], "cold: (World)": [31, 0.5, 35]},
    ),
    "an exchange's candles": (
        "open_time,close\n1700000000000,1.5\n1700000060000,1.25\n1700000120000,1.75\n",
        "2023-11-14 22:13:20", "2023-11-14 22:15:20", {"close": [1.5, 1.25, 1.75]},
    ),
    "MetaTrader": (
        "<DATE>\t<TIME>\t<CLOSE>\n2020.01.02\t06:00:00\t1.1212\n2020.01.02\t07:00:00\t1.1209\n",
        "2020-01-02 06:00:00", "2020-01-02 07:00:00", {"<CLOSE>": [1.1212, 1.1209]},
    ),
    "French Excel": (
        "Mois;Ventes;Marge\njanv.-20;1\u202f234,50 €;12,5%\nfévr.-20;987,00 €;-3,0%\n"
        "mars-20;2\u00a0001,25 €;4,0%\n",
        "2020-01-01", "2020-03-01", {"Ventes": [1234.5, 987, 2001.25], "Marge": [12.5, -3, 4]},
    ),
    "Swiss and Indian grouping": (
        "Jahr;CH;IN\n2020;1'234.50;12,34,567\n2021;12'000.00;1,00,000\n",
        "2020-01-01", "2021-01-01", {"CH": [1234.5, 12000], "IN": [1234567, 100000]},
    ),
    "Japanese dates": (
        "年月日,平均気温\n2020年1月30日,5.5\n2020年1月31日,6.2\n",
        "2020-01-30", "2020-01-31", {"平均気温": [5.5, 6.2]},
    ),
    "merged year cells": (
        "Year,Quarter,GDP\n2019,Q3,1.5\n,Q4,1.7\n2020,Q1,1.2\n,Q2,0.4\n",
        "2019-07-01", "2020-04-01", {"GDP": [1.5, 1.7, 1.2, 0.4]},
    ),
    "years over quarters": (
        "Line,,2019,,2020,\n,,Q3,Q4,Q1,Q2\n1,GDP,1.5,1.7,1.2,0.4\n2,Imports,5.5,5.1,4.2,3.9\n",
        "2019-07-01", "2020-04-01", {"GDP": [1.5, 1.7, 1.2, 0.4], "Imports": [5.5, 5.1, 4.2, 3.9]},
    ),
    "months down, years across": (
        "Month,2018,2019,2020\n" + "".join(f"{name},{m},{m + 12},{m + 24}\n" for m, name in enumerate(MONTHS))
        + "Total,66,210,354\n",
        "2018-01-01", "2020-12-01", {"value": np.arange(36)},
    ),
    "day numbers across": (
        "name,43831,43862,43891,43922,43952\na,1.5,2,3,4,6\nb,5.5,4,2,1,0\n",
        "2020-01-01", "2020-05-01", {"a": [1.5, 2, 3, 4, 6], "b": [5.5, 4, 2, 1, 0]},
    ),
    "months as day numbers": (
        "Month,a\n43831,1.5\n43862,2\n43891,0\n", "2020-01-01", "2020-03-01", {"a": [1.5, 2, 0]},
    ),
    "series side by side, each with its own dates": (
        "Date,Gold,,Date,Oil\n2020-01-02,1.5,,2020-01-01,7\n2020-01-03,1.6,,2020-01-02,8\n"
        "2020-01-04,1.4,,2020-01-04,6\n,,,2020-01-05,5\n",
        "2020-01-01", "2020-01-05", {"Gold": [NAN, 1.5, 1.6, 1.4, NAN], "Oil": [7, 8, NAN, 6, 5]},
    ),
    "a clock with dots, and -200 for missing": (
        "Date;Time;CO\n"
        + "".join(f"13/03/2004;{h}.00.00;{v}\n" for h, v in enumerate(["2,6", *["-200"] * 3, "1,2"], 18)),
        "2004-03-13 18:00:00", "2004-03-13 22:00:00", {"CO": [2.6, NAN, NAN, NAN, 1.2]},
    ),
    "ENTSO-E": (
        "MTU,Price\n13.01.2020 00:00 - 13.01.2020 01:00,41.5\n13.01.2020 01:00 - 13.01.2020 02:00,38.6\n",
        "2020-01-13", "2020-01-13 01:00:00", {"Price": [41.5, 38.6]},
    ),
    "running seasons": (
        "SEAS  YR  ANOM\n OND 1950 -0.60\n NDJ 1950 -0.80\n DJF 1951 -0.82\n",
        "1950-11-01", "1951-01-01", {"ANOM": [-0.6, -0.8, -0.82]},
    ),
    "year, month and day without names": (
        "2000 12 30 1.5\n2000 12 31 0.5\n2001 1 1 2.5\n2001 1 2 0.25\n2001 1 3 4.5\n",
        "2000-12-30", "2001-01-03", {"column 4": [1.5, 0.5, 2.5, 0.25, 4.5]},
    ),
    "a worded date cut at its spaces": (
        "Date Open\n3 Jan 2020 1.5\n2 Jan 2020 1.6\n", "2020-01-02", "2020-01-03", {"Open": [1.6, 1.5]},
    ),
    "hours across": (
        "date,00:00,06:00,12:00,18:00\n2020-01-01,1,2,3,4\n2020-01-02,5,6,7,9\n",
        "2020-01-01", "2020-01-02 18:00:00", {"value": [1, 2, 3, 4, 5, 6, 7, 9]},
    ),
    "maturities stacked": (
        "date,tenor,yield\n"
        + "".join(f"2020-01-0{d},{t},{d}.{k}\n" for d in (1, 2) for k, t in enumerate(["3M", "1Y"])),
        "2020-01-01", "2020-01-02", {"3M": [1, 2], "1Y": [1.1, 2.1]},
    ),
    "maturities as names": (
        "Date,1 Mo,0.5,10\n01/13/2020,1.5,1.6,1.8\n01/14/2020,1.4,1.7,1.9\n",
        "2020-01-13", "2020-01-14", {"1 Mo": [1.5, 1.4], "0.5": [1.6, 1.7], "10": [1.8, 1.9]},
    ),
    "R write.table": (
        '"gas rate" "co2"\n"1" 0.5 53.8\n"2" NA 53.6\n"3" 0.25 53.5\n',
        "1", "3", {"gas rate": [0.5, NAN, 0.25], "co2": [53.8, 53.6, 53.5]},
    ),
    "pandas without names": (
        ",0,1\n0,0.5,1.25\n1,0.75,-1.5\n2,0.125,2.5\n", "0", "2",
        {"0": [0.5, 0.75, 0.125], "1": [1.25, -1.5, 2.5]},
    ),
    "NumPy savetxt": (
        "# t x y\n0.0e+00 1.5e+00 2.0e-01\n5.0e-01 1.2e+00 -3.0e-01\n1.0e+00 1.9e+00 1.0D-01\n",
        "0", "1", {"x": [1.5, 1.2, 1.9], "y": [0.2, -0.3, 0.1]},
    ),
    "fixed width with a blank cell": (
        "Year   Real GDP   Prices\n2001      101.5      3.5\n2002                 2.5\n"
        "2003      104.0      2.0\n",
        "2001-01-01", "2003-01-01", {"Real GDP": [101.5, NAN, 104], "Prices": [3.5, 2.5, 2]},
    ),
    "date and time cut at the space": (
        "time level\n2020-01-01 10:00 1,5\n2020-01-01 11:00 2,5\n",
        "2020-01-01 10:00:00", "2020-01-01 11:00:00", {"level": [1.5, 2.5]},
    ),
    "Markdown": (
        "| year | a | b |\n|---|--:|--:|\n| 2020 | 1.5 | 2 |\n| 2021 | 2.5 | 7 |\n",
        "2020-01-01", "2021-01-01", {"a": [1.5, 2.5], "b": [2, 7]},
    ),
    "a name with a line break": (
        'date,"Sales,\nnet ""A""",b\n2020-01-01,1,2\n2020-01-02,3,5\n',
        "2020-01-01", "2020-01-02", {'Sales, net "A"': [1, 3], "b": [2, 5]},
    ),
    "serial monitor": (
        "clock,v\n23:59:59.5,1\n00:00:00.0,4\n00:00:00.5,2\n",
        "0 days 23:59:59.500000", "1 days 00:00:00.500000", {"v": [1, 4, 2]},
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", FILES)
def test_reads_with_no_options(name):
    text, first, last, series = FILES[name]
    frame = read_series(text.encode()).frame
    assert list(frame.columns) == list(series)
    assert [time_label(time) for time in frame.index[[0, -1]].tolist()] == [first, last]
    np.testing.assert_array_equal(frame.to_numpy().T, list(series.values()))
